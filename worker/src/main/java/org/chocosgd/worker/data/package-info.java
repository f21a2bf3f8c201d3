/**
 * The types that all kinds of data share: schemas, rows, batches and what workers tell each other
 * about their data. Nothing in it or below it knows DL4J or a socket.
 */
@NullMarked
package org.chocosgd.worker.data;

import org.jspecify.annotations.NullMarked;
