package org.chocosgd.worker.data.partition;

/** All that decides which rows a worker trains on, and in which order. */
public record SamplerConfig(int rank, int workers, int batchSize, long seed) {
  /** Whether the rank is one that {@code --max-workers} adds to those that the run began with. */
  public boolean isExtraRank() {
    return rank >= workers;
  }

  /** Which share of one data set this worker takes. An extra rank repeats another's. */
  public int shareIndex() {
    return rank % workers;
  }
}
