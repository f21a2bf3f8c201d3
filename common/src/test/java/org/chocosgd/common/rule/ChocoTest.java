package org.chocosgd.common.rule;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.collective.Sums;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.config.TrainingConfig.Optimizer;
import org.chocosgd.common.exchange.MemoryNetwork;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.optim.InProcessModel;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.state.State;
import org.chocosgd.common.time.Clock;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Spectrum;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Layouts;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ChocoTest {
  private static final Layout LAYOUT = Layouts.ofSizes(200, 33, 1);
  private static final Optimizer PLAIN = new Optimizer(0, false, 0, 0, null);
  private static final Graph PAIR = Topologies.create("ring", 2);

  @Test
  void startingTheEdgesAnewLeavesThePublicCopiesAndThePullAsTheyWere() {
    Graph ring = Topologies.create("ring", 4);
    MemoryNetwork.run(
        ring,
        (rank, transport) -> {
          State state = new State();
          InProcessModel.Objective objective = (step, gradient) -> gradient[(int) step] = rank;
          LocalModel model =
              new InProcessModel(
                  new float[LAYOUT.size()], objective, new Optimizer(0, false, 0, 0, null), state);
          RuleContext context =
              new RuleContext(
                  rank,
                  ring,
                  Sums.unmasked(rank, transport),
                  LAYOUT,
                  model,
                  state,
                  Compressor.parse("sign"),
                  new TrainingConfig.Method("choco", "ring", "sign", null, 1, 0),
                  5,
                  7,
                  Clock.SYSTEM,
                  line -> {});
          Trainer trainer = new Trainer(Choco.ALGORITHM, context, Runnable::run);
          for (int step = 0; step < 5; step++) {
            trainer.step(step, 1);
          }
          float[] pull = state.all().get("pull").clone();
          trainer.rewire(ring);
          assertThat(state.all().get("pull")).containsExactly(pull, within(1e-5f));
          return assertThat(state.sharedVectors()).contains(state.all().get("public copy"));
        });
  }

  @ParameterizedTest
  @ValueSource(strings = {"none", "sign", "top:0.1", "random:0.1", "qsgd:4"})
  void gossipKeepsTheAverageAndReachesIt(String compressor) {
    Graph graph = Topologies.create("star", 5);
    List<float[]> before = gossip(graph, compressor, null, 0);
    // Not auto: that is chosen for training, and overshoots with top-k where nothing but gossip
    // acts.
    List<float[]> after = gossip(graph, compressor, 0.1, 1500);
    assertThat(mean(after)).containsExactly(mean(before), within(1e-4));
    assertThat(disagreement(after)).isLessThan(1e-6 * disagreement(before));
  }

  @ParameterizedTest
  @CsvSource({"ring,8", "ring,16", "torus,16", "exponential,12", "star,6", "davis,32"})
  void exactGossipShrinksDisagreementAsTheGapPromises(String topology, int n) {
    Graph graph = Topologies.create(topology, n);
    double perRound = Math.pow(1 - Spectrum.of(graph).gap(), 2);
    // The first exchange only publishes x; the pull acts from the step after.
    double start = disagreement(gossip(graph, "none", null, 1));
    double end = disagreement(gossip(graph, "none", null, 9));
    // At least one of the n − 1 modes shrinks at exactly that rate, so the bound is near.
    assertThat(end / start).isBetween(0.5 * Math.pow(perRound, 8) / n, Math.pow(perRound, 8));
  }

  @ParameterizedTest
  @ValueSource(strings = {"top:0.5", "random:0.5", "qsgd:8"})
  void compressedGossipMeetsTheRateOfTheoremOne(String spec) {
    Graph graph = Topologies.create("ring", 4);
    Spectrum spectrum = Spectrum.of(graph);
    double delta = Compressor.parse(spec).guaranteedDelta(33);
    int rounds = 600;
    // The theorem's error also counts ‖x − x̂‖², which is ‖x‖² at the start.
    List<float[]> start = gossip(graph, spec, null, 0);
    double error = 2 * disagreement(start) + 4 * Arrays.stream(mean(start)).map(v -> v * v).sum();
    double rate = 1 - spectrum.gap() * spectrum.gap() * delta / 82;
    assertThat(disagreement(gossip(graph, spec, spectrum.theoremGamma(delta), rounds)))
        .isLessThan(error * Math.pow(rate, rounds));
  }

  @Test
  void theGradientAndTheExchangeRunAtOnce() {
    // Each side waits for the other to be under way, so neither order of the two would finish.
    CountDownLatch computing = new CountDownLatch(1);
    CountDownLatch receiving = new CountDownLatch(1);
    Transport mirror =
        new Transport() {
          private Message sent;

          @Override
          public void send(Message message, int... peers) {
            await(computing);
            sent = message;
          }

          @Override
          public Message receive(int peer) {
            receiving.countDown();
            return sent;
          }
        };
    InProcessModel.Objective objective =
        (step, gradient) -> {
          computing.countDown();
          await(receiving);
          Arrays.fill(gradient, 2);
        };
    assertThat(train(PAIR, 0, mirror, objective, PLAIN, "sign", null, 1)).containsOnly(-2);
  }

  @ParameterizedTest
  @ValueSource(strings = {"none", "sign", "top:0.1", "random:0.1", "qsgd:4"})
  void aWeightThatIsNotFiniteIsNeverSent(String compressor) {
    AtomicInteger sends = new AtomicInteger();
    Transport mirror =
        new Transport() {
          private Message sent;

          @Override
          public void send(Message message, int... peers) {
            sends.incrementAndGet();
            sent = message;
          }

          @Override
          public Message receive(int peer) {
            return sent;
          }
        };
    InProcessModel.Objective broken = (step, gradient) -> Arrays.fill(gradient, Float.NaN);
    assertThatThrownBy(() -> train(PAIR, 0, mirror, broken, PLAIN, compressor, null, 2))
        .isInstanceOf(DivergedException.class);
    assertThat(sends).hasValue(1);
  }

  @Test
  void clipsTheGradientBeforeDecayAndMomentum() {
    Graph alone = Topologies.create("ring", 1);
    InProcessModel.Objective objective =
        (step, gradient) -> {
          gradient[0] = 30;
          gradient[1] = 40;
        };
    float[] x =
        MemoryNetwork.run(
                alone,
                (rank, transport) ->
                    train(
                        alone,
                        0,
                        transport,
                        objective,
                        new Optimizer(0.5, true, 0.1, 5, null),
                        "sign",
                        null,
                        2))
            .get(0);
    // g = 3, v = 3, x = −4.5; then g = 2.55, v = 4.05, x = −4.5 − 2.55 − 2.025.
    assertThat(x[0]).isCloseTo(-9.075f, within(1e-5f));
  }

  /** One step scatters the workers; the rest only gossip. */
  private static List<float[]> gossip(Graph graph, String compressor, Double gamma, int rounds) {
    return MemoryNetwork.run(
        graph,
        (rank, transport) -> {
          SeededRandom random = SeededRandom.of(1, "scatter", rank);
          InProcessModel.Objective scatter =
              (step, gradient) -> {
                for (int i = 0; i < gradient.length; i++) {
                  gradient[i] = step == 0 ? (float) random.nextGaussian() : 0;
                }
              };
          return train(graph, rank, transport, scatter, PLAIN, compressor, gamma, 1 + rounds);
        });
  }

  private static float[] train(
      Graph graph,
      int rank,
      Transport transport,
      InProcessModel.Objective objective,
      Optimizer optimizer,
      String compressor,
      Double gamma,
      int steps) {
    float[] x = new float[LAYOUT.size()];
    State state = new State();
    LocalModel model = new InProcessModel(x, objective, optimizer, state);
    RuleContext context =
        new RuleContext(
            rank,
            graph,
            Sums.unmasked(rank, transport),
            LAYOUT,
            model,
            state,
            Compressor.parse(compressor),
            new TrainingConfig.Method("choco", "", compressor, gamma, 1, 0),
            steps,
            7,
            Clock.SYSTEM,
            line -> {});
    ExecutorService gossipThread = Executors.newSingleThreadExecutor();
    try {
      Trainer trainer = new Trainer(Choco.ALGORITHM, context, gossipThread);
      for (int step = 0; step < steps; step++) {
        trainer.step(step, 1);
      }
    } finally {
      gossipThread.shutdownNow();
    }
    return x;
  }

  private static double[] mean(List<float[]> models) {
    double[] mean = new double[LAYOUT.size()];
    Arrays.setAll(mean, i -> models.stream().mapToDouble(x -> x[i]).average().orElseThrow());
    return mean;
  }

  private static double disagreement(List<float[]> models) {
    double[] mean = mean(models);
    double sum = 0;
    for (float[] x : models) {
      for (int i = 0; i < x.length; i++) {
        sum += Math.pow(x[i] - mean[i], 2);
      }
    }
    return sum;
  }

  private static void await(CountDownLatch latch) {
    try {
      assertThat(latch.await(1, TimeUnit.MINUTES)).as("the other thread is under way").isTrue();
    } catch (InterruptedException e) {
      throw new IllegalStateException(e);
    }
  }
}
