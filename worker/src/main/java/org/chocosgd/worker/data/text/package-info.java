/**
 * Reads text for the language models, agrees on a vocabulary, and cuts the words into batches. It
 * knows no other kind of data.
 */
@NullMarked
package org.chocosgd.worker.data.text;

import org.jspecify.annotations.NullMarked;
