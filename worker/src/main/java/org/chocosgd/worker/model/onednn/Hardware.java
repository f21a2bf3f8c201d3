package org.chocosgd.worker.model.onednn;

import org.chocosgd.worker.model.Precision;

/**
 * What an engine computes with, which may be less than it was asked to use.
 *
 * @param instructions the widest in use, such as {@code AVX2}
 */
public record Hardware(String instructions, int threads, Precision precision) {}
