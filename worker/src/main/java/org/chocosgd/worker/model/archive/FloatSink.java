package org.chocosgd.worker.model.archive;

/** Takes DL4J's flat vector piece by piece, so that saving a model needs no copy of it. */
@FunctionalInterface
public interface FloatSink {
  void put(float[] values, int offset, int count);
}
