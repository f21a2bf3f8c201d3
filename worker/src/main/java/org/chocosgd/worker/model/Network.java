package org.chocosgd.worker.model;

import java.nio.file.Path;
import java.util.Optional;
import org.chocosgd.common.vector.Layout;

/** A network's structure, fitted to the data. It holds no trained state. */
public interface Network {
  Layout layout();

  OutputSpec outputKind();

  default Optional<LinearOutput> linearOutput() {
    return Optional.empty();
  }

  /**
   * A hash of the structure, the schema and the frozen weights. Workers with the same one can train
   * together.
   */
  String fingerprint();

  /** A fresh copy of x0, bit-for-bit the same on every machine. */
  Weights initialWeights();

  /**
   * Writes a stock DL4J model with the data's schema in it. The file appears whole or not at all.
   */
  void save(Weights weights, Path file);
}
