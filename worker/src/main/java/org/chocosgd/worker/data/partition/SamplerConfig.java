package org.chocosgd.worker.data.partition;

/** A worker's place in the run: all that decides which rows it sees, and when. */
public record SamplerConfig(int rank, int workers, int batchSize, long seed) {}
