/**
 * Reads, scales and augments images: folders, IDX files, CIFAR-10 and synthetic ones. It knows no
 * other kind of data.
 */
@NullMarked
package org.chocosgd.worker.data.image;

import org.jspecify.annotations.NullMarked;
