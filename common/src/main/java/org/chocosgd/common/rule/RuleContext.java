package org.chocosgd.common.rule;

import org.chocosgd.common.compress.Codec;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.state.State;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Layout;
import org.jspecify.annotations.Nullable;

/**
 * What a rule is built from.
 *
 * @param state where the rule registers all that it carries from step to step
 * @param gamma the consensus step size; null for the rule's own choice
 */
public record RuleContext(
    int rank,
    Graph graph,
    Transport transport,
    Layout layout,
    LocalModel model,
    State state,
    Compressor compressor,
    @Nullable Double gamma,
    int gossipEvery,
    long seed) {

  float[] parameters() {
    return model.parameters();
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
