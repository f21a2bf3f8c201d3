package org.chocosgd.worker.model.onednn;

import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.language.LanguageEngine;
import org.chocosgd.worker.model.language.TiedLstm;
import org.chocosgd.worker.model.language.UnrolledPass;

/** Runs the language model as oneDNN primitives. A text's batches all have the same rows. */
public final class OneDnnLstm implements LanguageEngine.Backend {
  private final ProgramCache programs;
  private final PassArguments pass = new PassArguments(0);

  /**
   * Compiles the training step for a full batch.
   *
   * @throws org.chocosgd.worker.model.graph.UnsupportedNetworkException if oneDNN does not load
   *     here
   */
  public OneDnnLstm(TiedLstm model, int capacity, int threads) {
    programs =
        new ProgramCache(
            threads,
            capacity,
            (device, rows, training) -> LanguageCompiler.compile(model, device, rows, training));
  }

  /** The instructions and the threads in use. */
  public String description() {
    return programs.device().description();
  }

  @Override
  public Score run(UnrolledPass text) {
    pass.text = text;
    pass.parameters = text.parameters();
    float[] gradient = text.gradient();
    pass.gradient = gradient == null ? new float[0] : gradient;
    programs.run(text.rows(), text.training(), pass);
    return pass.score;
  }

  @Override
  public void close() {
    programs.close();
  }
}
