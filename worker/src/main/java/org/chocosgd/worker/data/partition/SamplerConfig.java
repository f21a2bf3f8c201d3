package org.chocosgd.worker.data.partition;

/** All that decides which rows a worker trains on, and in which order. */
public record SamplerConfig(int rank, int workers, int batchSize, long seed) {}
