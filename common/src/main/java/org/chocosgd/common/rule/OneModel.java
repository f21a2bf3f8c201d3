package org.chocosgd.common.rule;

import java.util.Arrays;
import java.util.function.Consumer;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.topology.Graph;

/**
 * Keeps one model on all workers, whose optimizers all see the mean gradient.
 *
 * <p>Under masks, two sums of the same values with different members would differ by just the
 * values of those who are missing. So a new group drops all that may have gone into a sum before:
 * the error memory and the first gradient.
 */
final class OneModel implements UpdateRule {
  private final RuleContext context;
  private final Mean mean;
  private final Fragment whole;
  private Graph graph;
  private boolean dropsGradient;

  OneModel(RuleContext context, Mean mean) {
    this.context = context;
    this.mean = mean;
    whole = Fragment.whole(context.layout());
    context.state().keepIdentical(context.parameters());
    context.model().optimizerState().forEach(context.state()::keepIdentical);
    graph = context.graph();
  }

  @Override
  public void update(LocalModel model, long step, float lr) {
    update(model, step, lr, gradient -> {});
  }

  /** The observer is shown this worker's own gradient. */
  void update(LocalModel model, long step, float lr, Consumer<float[]> observer) {
    if (CopyCheck.isDue(step, 1)) {
      model.fetchParameters();
      if (CopyCheck.repair(context, graph)) {
        model.parametersChanged();
      }
    }
    float[] gradient = model.gradient();
    observer.accept(gradient);
    if (dropsGradient) {
      Arrays.fill(gradient, 0);
      dropsGradient = false;
    }
    mean.take(gradient, whole, step);
    model.update(lr);
  }

  @Override
  public void rewire(Graph next) {
    graph = next;
    mean.rewire(next);
    if (context.sums().areMasked()) {
      mean.forgetError();
      dropsGradient = true;
    }
  }

  @Override
  public boolean finish() {
    return true;
  }

  @Override
  public int maxMessageLength() {
    return mean.maxMessageLength();
  }
}
