package org.chocosgd.worker.model.dl4j;

/** Takes DL4J's flat vector piece by piece, so that saving a model needs no copy of it. */
@FunctionalInterface
interface FloatSink {
  void put(float[] values, int offset, int count);
}
