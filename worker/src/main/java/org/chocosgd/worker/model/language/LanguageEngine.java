package org.chocosgd.worker.model.language;

import java.util.Arrays;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.math.FiniteCheck;

/** Carries the state from batch to batch: one for training, and another for each predictor. */
public final class LanguageEngine implements Engine {
  /** The arithmetic of one library. It remembers nothing from one pass to the next. */
  public interface Backend extends AutoCloseable {
    Score run(UnrolledPass pass);

    @Override
    void close();
  }

  /** A batch's logits must fit one Java buffer, which counts its bytes in an int. */
  private static final long MOST_LOGITS = 500_000_000;

  private final TiedLstm model;
  private final int capacity;
  private final Backend backend;
  private final float[] carried;
  private final FiniteCheck finite = new FiniteCheck();
  private boolean closed;

  public LanguageEngine(TiedLstm model, int capacity, Backend backend) {
    this.model = model;
    this.capacity = capacity;
    this.backend = backend;
    carried = new float[2 * model.depth() * capacity * model.width()];
  }

  /** Refuses a batch whose logits no backend could hold. */
  public static void requireRoom(TiedLstm model, int capacity) {
    long most = MOST_LOGITS / ((long) model.steps() * model.words());
    if (capacity > most) {
      throw new BadInputException(
          "%d different words allow a --batch-size of at most %d; lower it, or replace the text's rare words by <unk>"
              .formatted(model.words(), most));
    }
  }

  @Override
  public Score gradient(Weights weights, Batch batch, long noise, float[] gradient) {
    Score score =
        run(new UnrolledPass(model, weights.parameters(), batch, carried, noise, gradient, null));
    // A saturated gate can swallow an infinite weight.
    return finite.holdsFor(weights) ? score : Score.diverged((int) score.count());
  }

  @Override
  public float[] carriedState() {
    return carried;
  }

  @Override
  public Predictor predictor(Weights weights) {
    boolean sound = finite.holdsFor(weights);
    float[] state = new float[carried.length];
    return new Predictor() {
      @Override
      public Score score(Batch batch) {
        Score score =
            run(new UnrolledPass(model, weights.parameters(), batch, state, 0, null, null));
        return sound ? score : Score.diverged((int) score.count());
      }

      @Override
      public void predict(Batch batch, float[] outputs) {
        run(new UnrolledPass(model, weights.parameters(), batch, state, 0, null, outputs));
        if (!sound) {
          Arrays.fill(outputs, 0, batch.rows() * model.steps() * model.words(), Float.NaN);
        }
      }
    };
  }

  @Override
  public void close() {
    if (!closed) {
      closed = true;
      backend.close();
    }
  }

  private Score run(UnrolledPass pass) {
    if (closed) {
      throw new IllegalStateException("the engine is closed");
    }
    if (pass.rows() > capacity) {
      throw new IllegalArgumentException(
          "a batch of %d rows does not fit %d rows".formatted(pass.rows(), capacity));
    }
    if (!pass.batch().continues()) {
      Arrays.fill(pass.state(), 0);
    }
    return pass.rows() == 0 ? Score.NONE : backend.run(pass);
  }
}
