package org.chocosgd.common.rule;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.LongStream;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.collective.Sums;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.GroupChangedException;
import org.chocosgd.common.exchange.MemoryNetwork;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.optim.InProcessModel;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.state.State;
import org.chocosgd.common.time.Clock;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** PowerSGD, local steps and AdamW. The golden test has their exact numbers. */
class OneModelTest {
  private static final Layout LAYOUT =
      new Layout(
          List.of(
              new Tensor("a", 0, 21, 37), new Tensor("b", 777, 21, 1), new Tensor("c", 798, 2, 9)));
  private static final int WORKERS = 5;

  private final List<String> log = new CopyOnWriteArrayList<>();
  private String topology = "auto";
  private int every = 1;
  private TrainingConfig.Optimizer optimizer = new TrainingConfig.Optimizer(0, false, 0, 0, null);
  private Between between = (rank, step, state) -> {};

  private interface Field {
    double at(int rank, long step, int i);
  }

  private interface Between {
    void steps(int rank, long step, State state);
  }

  private static double noise(int rank, long step, int i) {
    return SeededRandom.of(1, "noise", rank, step, i).nextGaussian();
  }

  @ParameterizedTest
  @CsvSource({
    "lowrank:1:8,1",
    "lowrank:3:4,1",
    "lowrank:2:6,3",
    "lowrank:40:8,1",
    "lowrank:2:32,1"
  })
  void whatIsNotAppliedStaysInTheErrorMemories(String compressor, int localSteps) {
    every = localSteps;
    List<State> states = train("powersgd", compressor, 20, OneModelTest::noise);

    for (int i = 0; i < LAYOUT.size(); i++) {
      double rest = vector(states.get(0), "parameters")[i];
      for (int rank = 0; rank < WORKERS; rank++) {
        rest -= vector(states.get(rank), "error")[i] / WORKERS;
        for (int step = 0; step < 20; step++) {
          rest += noise(rank, step, i) / WORKERS;
        }
      }
      assertThat(rest).isCloseTo(0, within(1e-3));
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void everyGraphGivesAllWorkersTheSameBits(int localSteps) {
    every = localSteps;
    optimizer =
        new TrainingConfig.Optimizer(0, false, 0.01, 1, new TrainingConfig.Betas(0.9, 0.99));
    Set<String> models = new HashSet<>();
    for (String graph : List.of("ring", "star", "complete", "torus", "exponential")) {
      topology = graph;
      train("powersgd", "lowrank:2:8", 10, OneModelTest::noise)
          .forEach(
              state -> models.add(state.fingerprint() + Sha256.hex(vector(state, "parameters"))));
    }
    assertThat(models).hasSize(1);
  }

  @ParameterizedTest
  @ValueSource(doubles = {1e-15, 1, 1e12})
  void aGradientOfItsRankGetsThroughAtAnyScaleEvenAfterRoundsOfZeros(double scale) {
    Field rankOne =
        (rank, step, i) ->
            step < 3 || i >= 777 ? 0 : scale * (rank + 1) * (i / 37 - 4) * (i % 37 - 9);
    float[] x = vector(train("powersgd", "lowrank:1:8", 103, rankOne).get(0), "parameters");

    for (int i = 0; i < 777; i++) {
      assertThat(-x[i] / scale / 100).isCloseTo(3.0 * (i / 37 - 4) * (i % 37 - 9), within(5.0));
    }
  }

  @Test
  void aCopyWithAFlippedBitIsFoundAndReplaced() {
    between =
        (rank, step, state) -> {
          if (rank == 3 && step == 100) {
            vector(state, "parameters")[5] += 1;
          }
        };
    assertThat(
            train("powersgd", "lowrank:1:8", 511, OneModelTest::noise).stream()
                .map(State::fingerprint)
                .distinct())
        .hasSize(2);
    assertThat(
            train("powersgd", "lowrank:1:8", 512, OneModelTest::noise).stream()
                .map(State::fingerprint)
                .distinct())
        .hasSize(1);
    assertThat(log).anyMatch(line -> line.contains("worker 3 differs"));
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3, 4, 5})
  void aRoundThatBreaksOffChangesNothing(int messages) {
    Map<String, float[]> before = new HashMap<>();
    List<State> states =
        MemoryNetwork.run(
            Topologies.create("complete", 2),
            (rank, network) -> {
              Transport breaking =
                  new Transport() {
                    private int received;

                    @Override
                    public void send(Message message, int... peers) {
                      network.send(message, peers);
                    }

                    @Override
                    public Message receive(int peer) {
                      if (received++ == messages) {
                        throw new GroupChangedException();
                      }
                      return network.receive(peer);
                    }
                  };
              State state = new State();
              Trainer trainer =
                  trainer(
                      "powersgd", "lowrank:2:8", rank, 2, breaking, state, 9, OneModelTest::noise);
              assertThatThrownBy(
                      () -> {
                        for (int step = 0; step < 9; step++) {
                          if (rank == 0) {
                            state.all().forEach((name, vector) -> before.put(name, vector.clone()));
                          }
                          trainer.step(step, 1);
                        }
                      })
                  .isInstanceOf(GroupChangedException.class);
              return state;
            });

    before.forEach(
        (name, vector) -> assertThat(vector(states.get(0), name)).as(name).isEqualTo(vector));
  }

  @Test
  void localStepsWhoseRoundBreaksOffAreTakenOnceAndCoveredByTheNext() {
    every = 2;
    List<State> states =
        MemoryNetwork.run(
            Topologies.create("complete", 2),
            (rank, network) -> {
              Transport breakingOnce =
                  new Transport() {
                    private boolean broken;

                    @Override
                    public void send(Message message, int... peers) {
                      if (!broken) {
                        broken = true;
                        throw new GroupChangedException();
                      }
                      network.send(message, peers);
                    }

                    @Override
                    public Message receive(int peer) {
                      return network.receive(peer);
                    }
                  };
              State state = new State();
              Trainer trainer =
                  trainer(
                      "allreduce", "none", rank, 2, breakingOnce, state, 4, (r, step, i) -> r + 1);
              assertThat(LongStream.range(0, 4).mapToObj(step -> trainer.step(step, 1)))
                  .containsExactly(false, false, false, true);
              return state;
            });
    states.forEach(state -> assertThat(vector(state, "parameters")).containsOnly(-6));
  }

  @Test
  void theLastStepEndsARound() {
    every = 4;
    List<State> states = train("allreduce", "none", 6, (rank, step, i) -> rank);

    states.forEach(state -> assertThat(vector(state, "parameters")).containsOnly(-12));
  }

  private static float[] vector(State state, String name) {
    return state.all().get(name);
  }

  private List<State> train(String rule, String compressor, int steps, Field field) {
    return MemoryNetwork.run(
        Algorithms.parse(rule).graph(topology, WORKERS),
        (rank, transport) -> {
          State state = new State();
          Trainer trainer =
              trainer(rule, compressor, rank, WORKERS, transport, state, steps, field);
          for (int step = 0; step < steps; step++) {
            between.steps(rank, step, state);
            trainer.step(step, 1);
          }
          return state;
        });
  }

  private Trainer trainer(
      String rule,
      String compressor,
      int rank,
      int workers,
      Transport transport,
      State state,
      int steps,
      Field field) {
    Algorithm algorithm = Algorithms.parse(rule);
    InProcessModel.Objective objective =
        (step, gradient) -> {
          for (int i = 0; i < gradient.length; i++) {
            gradient[i] = (float) field.at(rank, step, i);
          }
        };
    return new Trainer(
        algorithm,
        new RuleContext(
            rank,
            algorithm.graph(topology, workers),
            Sums.unmasked(rank, transport),
            LAYOUT,
            new InProcessModel(new float[LAYOUT.size()], objective, optimizer, state),
            state,
            Compressor.parse(compressor),
            new TrainingConfig.Method(rule, topology, compressor, null, every, 0),
            steps,
            7,
            Clock.SYSTEM,
            log::add),
        Runnable::run);
  }
}
