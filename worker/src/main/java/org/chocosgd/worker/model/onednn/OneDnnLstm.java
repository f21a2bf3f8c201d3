package org.chocosgd.worker.model.onednn;

import org.chocosgd.worker.model.Precision;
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
  public OneDnnLstm(TiedLstm model, int capacity, int threads, Precision precision) {
    programs =
        new ProgramCache(
            threads,
            precision,
            capacity,
            (device, rows, training) -> LanguageCompiler.compile(model, device, rows, training));
  }

  public Hardware hardware() {
    return programs.device().hardware();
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
