package org.chocosgd.common.rule;

import org.chocosgd.common.Notifier;
import org.chocosgd.common.collective.AdaptiveSum;
import org.chocosgd.common.collective.Sums;
import org.chocosgd.common.compress.Codec;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.state.State;
import org.chocosgd.common.time.Clock;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Layout;
import org.jspecify.annotations.Nullable;

/**
 * What a rule is built from.
 *
 * @param state where the rule registers all that it carries from step to step
 * @param steps the length of the run
 * @param log takes lines for the worker's log
 */
public record RuleContext(
    int rank,
    Graph graph,
    Sums sums,
    Layout layout,
    LocalModel model,
    State state,
    Compressor compressor,
    TrainingConfig.Method method,
    long steps,
    long seed,
    Clock clock,
    Notifier log) {
  /** A rule that asks for it cannot be combined with masks. */
  Transport transport() {
    return sums.inTheClear();
  }

  /**
   * @param bytes about the length of one sum's vector
   */
  AdaptiveSum integerSumOn(Graph links, double bytes) {
    return sums.ofIntegers(links, bytes, method.byteBudget() == 0, clock, log);
  }

  float[] parameters() {
    return model.parameters();
  }

  /** The consensus step size; null for the rule's own choice. */
  @Nullable Double gamma() {
    return method.gamma();
  }

  int gossipEvery() {
    return method.gossipEvery();
  }

  /** For a rule that keeps one model. */
  boolean averagesGradients() {
    return gossipEvery() == 1;
  }

  /** In any phase that one rule lasts through. */
  int mostFragments() {
    return averagesGradients()
        ? 1
        : method.rounds().localPhases().stream()
            .mapToInt(RoundSchedule.Phase::fragments)
            .max()
            .orElseThrow();
  }

  /** For a rule that is built during the run. */
  RuleContext with(Graph links, Layout exchanged, Compressor used, TrainingConfig.Method phase) {
    return new RuleContext(
        rank, links, sums, exchanged, model, state, used, phase, steps, seed, clock, log);
  }

  /** Registers a vector of the model's length that starts at zero and stays on this worker. */
  float[] ownVector(String name) {
    return state.own(name, new float[layout.size()]);
  }

  Codec codec() {
    return compressor.codec(layout, seed);
  }

  Codec unbiasedCodec() {
    return compressor.unbiased().codec(layout, seed);
  }
}
