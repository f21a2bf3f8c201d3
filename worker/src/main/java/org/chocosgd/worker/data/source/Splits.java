package org.chocosgd.worker.data.source;

import org.chocosgd.worker.data.Split;
import org.jspecify.annotations.Nullable;

/** A worker's training rows, and its test rows if they come from elsewhere. */
record Splits(Split training, @Nullable Split test) {}
