package org.chocosgd.common.rule;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.collective.Sums;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig.Method;
import org.chocosgd.common.config.TrainingConfig.Optimizer;
import org.chocosgd.common.exchange.GroupChangedException;
import org.chocosgd.common.exchange.MemoryNetwork;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.optim.InProcessModel;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.state.State;
import org.chocosgd.common.time.Clock;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.common.vector.GramSchmidt;
import org.chocosgd.common.vector.Kernels;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Layouts;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.common.vector.ThinProducts.Vectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What holds for the family of rules. The golden test has their exact numbers. */
class RulesTest {
  private static final Layout MATRICES =
      new Layout(
          List.of(
              new Tensor("a", 0, 7, 37), new Tensor("b", 259, 7, 1), new Tensor("c", 266, 2, 9)));

  private final AtomicLong bytes = new AtomicLong();
  private Layout layout = MATRICES;
  private int every = 1;

  /** Each worker's gradient as a function of its rank, the step and the entry. */
  private interface Field {
    float at(int rank, long step, int i);
  }

  private static float scatter(int rank, long step, int i) {
    return step == 0 ? (float) SeededRandom.of(1, "scatter", rank, i).nextGaussian() : 0;
  }

  @ParameterizedTest
  @CsvSource({
    "powergossip,lowrank:1,1",
    "powergossip,lowrank:2,3",
    "powergossip,lowrank:50,1",
    "dpsgd,none,2",
    "dpsgd-overlap,none,1",
    "choco,none,4",
    "deepsqueeze,none,1",
    "dcd,sign,1"
  })
  void gossipBringsAllToTheirAverage(String rule, String compressor, int gossipEvery) {
    every = gossipEvery;
    List<float[]> models = train(rule, compressor, 5, 300 * every, RulesTest::scatter);

    for (float[] x : models) {
      assertThat(x).containsExactly(models.get(0), within(1e-3f));
    }
    // DCD compresses the step itself, so it reaches a consensus but not the average.
    if (!rule.equals("dcd")) {
      assertThat(models.get(0)).containsExactly(meanStep(5), within(1e-3f));
    }
  }

  @ParameterizedTest
  @CsvSource({"1,3", "2,1", "3,2", "2,70001", "5,90001"})
  void synchronousRulesTakeTheMeanStepWithTheSameBits(int workers, int length) {
    layout = Layouts.ofSizes(length);
    float[] mean = meanStep(workers);
    for (String rule : List.of("central", "ef-sgd", "allreduce")) {
      bytes.set(0);
      List<float[]> models = train(rule, "none", workers, 3, RulesTest::scatter);

      assertThat(models.stream().map(Arrays::hashCode).distinct()).hasSize(1);
      assertThat(Kernels.get().squaredDistance(models.get(0), mean, 0, length))
          .isLessThan(1e-13 * length);
    }
    assertThat(bytes).hasValue(3L * 2 * (workers - 1) * Float.BYTES * length);
  }

  @Test
  void overlappingGossipMixesTheModelsFromBeforeTheStep() {
    Field byRank = (rank, step, i) -> rank;
    // Two workers weigh each other by a half, so dpsgd leaves them equal after each step.
    float mean = train("dpsgd", "none", 2, 1, byRank).get(0)[0];
    assertThat(train("dpsgd-overlap", "none", 2, 2, byRank))
        .map(x -> x[0])
        .containsExactly(mean, 3 * mean);
  }

  @Test
  void powerGossipClosesADifferenceOfItsRankInTwoRounds() {
    Field rankOne =
        (rank, step, i) -> step == 0 && i < 259 ? rank * (i / 37 + 1) * (i % 37 - 9) : 0;

    List<float[]> models = train("powergossip", "lowrank:1", 2, 3, rankOne);

    assertThat(models.get(0)).containsExactly(models.get(1), within(1e-3f));
    // Both ends send a column of 7, 37 and 7 for the matrix, the bias, and 2, 9 and 2 for the last.
    assertThat(bytes).hasValue(2L * Float.BYTES * (51 + 3 * 7 + 13));
  }

  @ParameterizedTest
  @CsvSource({"central,ring,,0", "central,torus,,1", "ef-sgd,torus,0.5,2", "choco,torus,0.5,0"})
  void onlySettingsThatWereGivenAreCalledIgnored(
      String rule, String graph, Double gamma, int notices) {
    Method method = new Method(rule, graph, "none", gamma, 1, 0);

    assertThat(Algorithms.parse(rule).ignored(method)).hasSize(notices);
  }

  @ParameterizedTest
  @CsvSource({"ring,4,0", "ring,8,0", "ring,5,2", "torus,16,2", "star,6,1", "davis,32,2"})
  void powerGossipsEdgesAgreeOnPhasesThatEvenOutTheRounds(String topology, int n, int uneven) {
    Graph graph = Topologies.create(topology, n);

    for (int i = 0; i < n; i++) {
      int[] phases = PowerGossip.phases(graph, i);
      for (int j : graph.neighbours(i)) {
        assertThat(phases[j]).isEqualTo(PowerGossip.phases(graph, j)[i]);
      }
      assertThat(2 * Arrays.stream(phases).sum())
          .isCloseTo(graph.neighbours(i).length, within(uneven));
    }
  }

  @ParameterizedTest
  @CsvSource({"0,0", "1,1", "1,1.0001", "1e-30,0", "1e30,-1e30", "Infinity,1"})
  void anyBasisBecomesOrthonormal(float first, float second) {
    float[] b = {first, 2 * first, 3 * first, second, 2 * second, 3.001f * second};

    GramSchmidt.modified().orthonormalise(new Vectors(b, 0, 2, 3), new SeededRandom(1));

    assertThat(b[0] * b[0] + b[1] * b[1] + b[2] * b[2]).isCloseTo(1, within(1e-6f));
    assertThat(b[3] * b[3] + b[4] * b[4] + b[5] * b[5]).isCloseTo(1, within(1e-6f));
    assertThat(b[0] * b[3] + b[1] * b[4] + b[2] * b[5]).isCloseTo(0, within(1e-6f));
  }

  @ParameterizedTest
  @ValueSource(strings = {"choco", "powergossip", "dpsgd"})
  void aRoundThatBreaksOffChangesNothingAndTheLocalStepStands(String name) {
    Algorithm rule = Algorithms.parse(name);
    Graph ring = Topologies.create("ring", 4);
    // The first neighbour's message arrives, and the second's does not.
    Transport breaking =
        new Transport() {
          private final Message first = new Message();

          @Override
          public void send(Message message, int... peers) {
            if (peers[0] == 1) {
              first.copyFrom(message);
            }
          }

          @Override
          public Message receive(int peer) {
            if (peer != 1) {
              throw new GroupChangedException();
            }
            return first;
          }
        };
    float[] x = new float[layout.size()];
    Arrays.fill(x, 3);
    State state = new State();
    Trainer trainer =
        trainer(
            rule,
            rule.defaultCompressor(),
            0,
            ring,
            breaking,
            x,
            (step, g) -> Arrays.fill(g, 2),
            state);
    Map<String, float[]> before = new HashMap<>();
    state.all().forEach((key, vector) -> before.put(key, vector.clone()));

    assertThat(trainer.step(0, 1)).isFalse();

    assertThat(x).containsOnly(1);
    before.keySet().removeAll(List.of("parameters", "momentum"));
    before.forEach((key, vector) -> assertThat(state.all().get(key)).as(key).isEqualTo(vector));
  }

  @ParameterizedTest
  @MethodSource("org.chocosgd.common.rule.Algorithms#all")
  void aValueThatIsNotFiniteEndsTheRunAtItsSender(Algorithm rule) {
    Field broken = (rank, step, i) -> rank == 1 ? Float.NaN : 0;

    assertThatThrownBy(() -> train(rule.toString(), rule.defaultCompressor(), 3, 2, broken))
        .isInstanceOf(DivergedException.class);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "allreduce|sign|1|takes --compressor none, not sign; that one goes with choco, dcd, ecd,",
        "choco|lowrank:2|1|not lowrank:2; that one goes with powergossip",
        "powergossip|none|1|takes --compressor lowrank:R",
        "powergossip|lowrank:2:8|1|that one goes with powersgd",
        "dcd|sign|2|--gossip-every goes with choco, powergossip, dpsgd, dpsgd-overlap, deepsqueeze"
      })
  void aPairingWithoutSenseIsRefused(String rule, String compressor, int every, String words) {
    assertThatThrownBy(
            () -> Algorithms.check(Algorithms.parse(rule), Compressor.parse(compressor), every))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(words);
  }

  private float[] meanStep(int workers) {
    float[] mean = new float[layout.size()];
    for (int i = 0; i < mean.length; i++) {
      for (int rank = 0; rank < workers; rank++) {
        mean[i] -= scatter(rank, 0, i) / workers;
      }
    }
    return mean;
  }

  private List<float[]> train(String name, String compressor, int workers, int steps, Field field) {
    Algorithm algorithm = Algorithms.parse(name);
    Graph graph = algorithm.graph("ring", workers);
    return MemoryNetwork.run(
        graph,
        (rank, transport) -> {
          float[] x = new float[layout.size()];
          InProcessModel.Objective objective =
              (step, gradient) -> {
                for (int i = 0; i < gradient.length; i++) {
                  gradient[i] = field.at(rank, step, i);
                }
              };
          Trainer trainer =
              trainer(
                  algorithm,
                  compressor,
                  rank,
                  graph,
                  counted(transport),
                  x,
                  objective,
                  new State());
          for (int step = 0; step < steps; step++) {
            trainer.step(step, 1);
          }
          return x;
        });
  }

  private Trainer trainer(
      Algorithm algorithm,
      String compressor,
      int rank,
      Graph graph,
      Transport transport,
      float[] x,
      InProcessModel.Objective objective,
      State state) {
    LocalModel model = new InProcessModel(x, objective, new Optimizer(0, false, 0, 0, null), state);
    Compressor q = Compressor.parse(compressor);
    return new Trainer(
        algorithm,
        new RuleContext(
            rank,
            graph,
            Sums.unmasked(rank, transport),
            layout,
            model,
            state,
            q,
            new Method(algorithm.toString(), "", compressor, null, every, 0),
            Long.MAX_VALUE,
            7,
            Clock.SYSTEM,
            line -> {}),
        Runnable::run);
  }

  private Transport counted(Transport transport) {
    return new Transport() {
      @Override
      public void send(Message message, int... peers) {
        bytes.addAndGet((long) message.length() * peers.length);
        transport.send(message, peers);
      }

      @Override
      public Message receive(int peer) {
        return transport.receive(peer);
      }
    };
  }
}
