package org.chocosgd.worker.model.onednn;

import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.language.UnrolledPass;
import org.jspecify.annotations.Nullable;

/** The heap's side of one run of a program. An engine keeps one, and fills it anew for each run. */
final class PassArguments {
  final float[] logits;
  float[] parameters = {};
  float[] statistics = {};
  float[] features = {};
  Batch batch = new Batch(new Shape.Features(0), 0);
  long noise;
  float[] gradient = {};
  Score score = Score.NONE;
  double clip;

  /** The turn of a program's loop: an example, or a step in time. */
  int row;

  @Nullable UnrolledPass text;

  PassArguments(int logitCount) {
    logits = new float[logitCount];
  }
}
