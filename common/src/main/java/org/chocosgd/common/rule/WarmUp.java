package org.chocosgd.common.rule;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.chocosgd.common.collective.Sums;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.optim.InProcessModel;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.state.State;
import org.chocosgd.common.time.Clock;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;

/**
 * Some steps of a rule on a small made-up model, so that the JIT has compiled its vector passes
 * before the first step. It shares nothing with the run.
 */
public final class WarmUp {
  /** Its size divides evenly into the pieces that any rule sends, so an echo always fits. */
  private static final Layout LAYOUT = new Layout(List.of(new Tensor("made up", 0, 96, 512)));

  /** Enough calls of each pass for C2, and few enough for a rule that diverges to stay finite. */
  private static final int STEPS = 4;

  private static final int REPEATS = 12;

  private WarmUp() {}

  /** A neighbour answers with the last message that it was sent, or else that anyone was. */
  private static final class Echo implements Transport {
    private final Map<Integer, Message> sent = new HashMap<>();
    private Message last = new Message();

    @Override
    public void send(Message message, int... peers) {
      for (int peer : peers) {
        last = sent.computeIfAbsent(peer, unused -> new Message());
        last.copyFrom(message);
      }
    }

    @Override
    public Message receive(int peer) {
      return sent.getOrDefault(peer, last);
    }
  }

  /** A worker with more than three neighbours runs no pass that one with three does not. */
  public static void run(
      Algorithm algorithm, Compressor compressor, TrainingConfig.Optimizer optimizer, int degree) {
    // An echo cannot stand in for a sum of integers, whose passes run without neighbours too.
    boolean alone = compressor.factorBits().isPresent();
    Graph graph = algorithm.graph("complete", alone ? 1 : 1 + Math.min(3, degree));
    TrainingConfig.Method method =
        new TrainingConfig.Method(algorithm.toString(), "complete", compressor.spec(), 0.1, 1, 0);
    SeededRandom random = SeededRandom.of(0, "warm-up");
    float[] noise = new float[LAYOUT.size()];
    for (int i = 0; i < noise.length; i++) {
      noise[i] = (float) (random.nextDouble() - 0.5);
    }
    InProcessModel.Objective objective =
        (step, gradient) -> System.arraycopy(noise, 0, gradient, 0, noise.length);
    for (int repeat = 0; repeat < REPEATS; repeat++) {
      State state = new State();
      LocalModel model = new InProcessModel(noise.clone(), objective, optimizer, state);
      // The last rank always sends before it receives; a server would not.
      RuleContext context =
          new RuleContext(
              graph.size() - 1,
              graph,
              Sums.unmasked(graph.size() - 1, new Echo()),
              LAYOUT,
              model,
              state,
              compressor,
              method,
              STEPS,
              0,
              Clock.SYSTEM,
              line -> {});
      Trainer trainer = new Trainer(algorithm, context, Runnable::run);
      for (int step = 0; step < STEPS; step++) {
        trainer.step(step, 0.01f);
      }
    }
  }
}
