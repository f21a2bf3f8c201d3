package org.chocosgd.common.rule;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.List;
import java.util.OptionalInt;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.chocosgd.common.collective.Sums;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.MemoryNetwork;
import org.chocosgd.common.mask.Masks;
import org.chocosgd.common.mask.Unsigned;
import org.chocosgd.common.optim.InProcessModel;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.state.State;
import org.chocosgd.common.time.Clock;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Rounds in fragments, and schedules. The golden test has the numbers of a lone fragment. */
class LocalStepsTest {
  private static final Layout LAYOUT =
      new Layout(
          List.of(
              new Tensor("a", 0, 20, 30),
              new Tensor("b", 600, 20, 1),
              new Tensor("c", 620, 24, 25),
              new Tensor("d", 1220, 23, 25)));
  private static final int WORKERS = 3;
  private static final TrainingConfig.Outer OUTER = new TrainingConfig.Outer(0.8, 0.6);
  private static final float LR = 0.1f;

  private final ExecutorService threads = Executors.newCachedThreadPool();
  private Executor gossipThread = threads;
  private boolean masked;
  private double pull = 1;
  private LongConsumer onGradient = step -> {};

  @AfterEach
  void endThreads() {
    threads.shutdownNow();
  }

  /** It depends on x, so the step at which a mean lands shows in the result. */
  private double gradient(int rank, long step, int i, double x) {
    return pull * (1 + rank) * x + SeededRandom.of(1, "noise", rank, step, i).nextGaussian();
  }

  @ParameterizedTest
  @CsvSource({"6,3,31", "6,3,30", "8,2,17", "3,3,10", "4,1,10"})
  void itFollowsTheRecurrence(int every, int fragments, int steps) {
    float[] x = train(method("none", every, fragments, OUTER), steps).all().get("parameters");

    for (int i = 0; i < LAYOUT.size(); i++) {
      int weight = i;
      int end =
          LAYOUT.tensors().stream()
              .filter(tensor -> tensor.end() > weight)
              .findFirst()
              .orElseThrow()
              .end();
      int offset = (end - 1) * fragments / LAYOUT.size() * every / fragments;
      assertThat((double) x[i])
          .isCloseTo(
              oneWeight(i, every, offset, fragments == 1 ? 0 : every / fragments, steps),
              within(1e-5));
    }
  }

  /** Streaming DiLoCo for a single number, with no thread and no message. */
  private double oneWeight(int i, int every, int offset, int delay, int steps) {
    double[] x = new double[WORKERS];
    double[] sent = null;
    double anchor = 0;
    double velocity = 0;
    int due = 0;
    for (int t = 1; t <= steps; t++) {
      for (int rank = 0; rank < WORKERS; rank++) {
        x[rank] -= LR * gradient(rank, t - 1, i, x[rank]);
      }
      for (boolean maySend : List.of(true, false)) {
        if (sent != null && (t == due || t == steps)) {
          double mean = anchor - Arrays.stream(sent).average().orElseThrow();
          velocity = mean + OUTER.momentum() * velocity;
          anchor -= OUTER.lr() * (mean + OUTER.momentum() * velocity);
          for (int rank = 0; rank < WORKERS; rank++) {
            x[rank] = anchor + (x[rank] - sent[rank]);
          }
          sent = null;
        }
        if (maySend && (t % every == offset || t == steps)) {
          sent = x.clone();
          due = t + delay;
        }
      }
    }
    return anchor;
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3, 7})
  void neitherTimingNorMasksChangeABit(int fragments) {
    TrainingConfig.Method method = method("lowrank:2:8", 7, fragments, OUTER);
    float[] beside = train(method, 30).all().get("parameters");
    gossipThread = Runnable::run;
    assertThat(train(method, 30).all().get("parameters")).isEqualTo(beside);
    gossipThread = threads;
    masked = true;
    assertThat(train(method, 30).all().get("parameters")).isEqualTo(beside);
  }

  @Test
  void whatALowRankFragmentLeavesOutStaysInTheErrorMemories() {
    pull = 0;
    List<State> states = trainAll(method("lowrank:2:8", 6, 3, TrainingConfig.Outer.PLAIN), 25);

    for (int i = 0; i < LAYOUT.size(); i++) {
      double rest = states.get(0).all().get("parameters")[i];
      for (int rank = 0; rank < WORKERS; rank++) {
        rest -= states.get(rank).all().get("error")[i] / WORKERS;
        for (int step = 0; step < 25; step++) {
          rest += LR * gradient(rank, step, i, 0) / WORKERS;
        }
      }
      assertThat(rest).isCloseTo(0, within(1e-4));
    }
  }

  @Test
  void theStepsGoOnWhileARoundCannotBegin() {
    CountDownLatch allHaveGoneOn = new CountDownLatch(WORKERS);
    // The first turn follows step 1, and lands after step 3.
    onGradient =
        step -> {
          if (step == 3) {
            allHaveGoneOn.countDown();
          }
        };
    gossipThread =
        round ->
            threads.execute(
                () -> {
                  assertThatCode(allHaveGoneOn::await).doesNotThrowAnyException();
                  round.run();
                });

    assertThat(train(method("none", 6, 3, OUTER), 8).all().get("anchor")).doesNotContain(0f);
  }

  @Test
  void aScheduleKeepsOnlyTheVectorsOfItsLastRule() {
    RoundSchedule schedule =
        new RoundSchedule(
            List.of(
                RoundSchedule.Phase.ofGradients(0, "lowrank:2:8"),
                RoundSchedule.Phase.ofGradients(3, "none"),
                new RoundSchedule.Phase(5, "none", 2, 1, TrainingConfig.Outer.PLAIN),
                new RoundSchedule.Phase(10, "none", 6, 3, OUTER)));
    TrainingConfig.Method method =
        new TrainingConfig.Method(
            "powersgd",
            "auto",
            "lowrank:4:8",
            null,
            1,
            0,
            TrainingConfig.Outer.PLAIN,
            1,
            schedule,
            TrainingConfig.Tuning.OFF);

    assertThat(train(method, 2).all()).containsKey("error").doesNotContainKey("anchor");
    assertThat(train(method, 30).all()).containsKey("outer momentum").doesNotContainKey("error");
  }

  @Test
  void eachFragmentHasOneTurnInEveryCycle() {
    for (int every = 2; every < 30; every++) {
      for (int fragments = 1; fragments <= every; fragments++) {
        RoundSchedule.Phase phase = new RoundSchedule.Phase(5, "none", every, fragments, OUTER);
        RoundSchedule schedule =
            new RoundSchedule(List.of(new RoundSchedule.Phase(0, "none", 3, 1, OUTER), phase));

        assertThat(
                LongStream.range(5, 5 + every)
                    .mapToObj(schedule::turnAfter)
                    .flatMapToInt(OptionalInt::stream)
                    .sorted())
            .containsExactlyElementsOf(IntStream.range(0, fragments).boxed().toList());
        for (long step = 0; step < 5 + every; step++) {
          assertThat(schedule.nextTurn(step))
              .isEqualTo(
                  LongStream.iterate(step, next -> next + 1)
                      .filter(next -> schedule.turnAfter(next).isPresent())
                      .findFirst()
                      .orElseThrow());
          assertThat(step < 5 || schedule.nextLanding(step) - step < phase.longestWait()).isTrue();
        }
      }
    }
  }

  @Test
  void aTallMatrixIsCutSoThatNoFragmentIsLarge() {
    Layout model =
        new Layout(List.of(new Tensor("words", 0, 5000, 64), new Tensor("wide", 320_000, 64, 512)));
    Layout blocks = Fragment.withBlocks(model, 10);

    assertThat(blocks.size()).isEqualTo(model.size());
    assertThat(blocks.tensors()).filteredOn(tensor -> tensor.name().equals("wide")).hasSize(1);
    assertThat(Fragment.split(blocks, 10))
        .allMatch(fragment -> fragment.size() <= model.size() / 5);
    assertThat(Fragment.withBlocks(model, 1)).isEqualTo(model);
  }

  private static TrainingConfig.Method method(
      String compressor, int every, int fragments, TrainingConfig.Outer outer) {
    String rule = compressor.equals("none") ? "allreduce" : "powersgd";
    return new TrainingConfig.Method(
        rule,
        "auto",
        compressor,
        null,
        every,
        0,
        outer,
        fragments,
        null,
        TrainingConfig.Tuning.OFF);
  }

  private State train(TrainingConfig.Method method, int steps) {
    return trainAll(method, steps).get(0);
  }

  /** All workers must end with the same weights. */
  private List<State> trainAll(TrainingConfig.Method method, int steps) {
    Algorithm algorithm = Algorithms.parse(method.algorithm());
    Graph graph = algorithm.graph(method.topology(), WORKERS);
    List<State> states =
        MemoryNetwork.run(
            graph,
            (rank, links) -> {
              State state = new State();
              float[] x = new float[LAYOUT.size()];
              InProcessModel.Objective objective =
                  (step, gradient) -> {
                    onGradient.accept(step);
                    for (int i = 0; i < x.length; i++) {
                      gradient[i] = (float) gradient(rank, step, i, x[i]);
                    }
                  };
              Trainer trainer =
                  new Trainer(
                      algorithm,
                      new RuleContext(
                          rank,
                          graph,
                          new Sums(
                              rank, links, masked ? Unsigned.masks(graph, rank, links) : Masks.OFF),
                          LAYOUT,
                          new InProcessModel(
                              x,
                              objective,
                              new TrainingConfig.Optimizer(0, false, 0, 0, null),
                              state),
                          state,
                          Compressor.parse(method.compressor()),
                          method,
                          steps,
                          7,
                          Clock.SYSTEM,
                          line -> {}),
                      gossipThread);
              for (int step = 0; step < steps; step++) {
                trainer.follow(method.rounds(), step);
                trainer.step(step, LR);
              }
              return state;
            });
    states.forEach(
        state ->
            assertThat(state.all().get("parameters"))
                .isEqualTo(states.get(0).all().get("parameters")));
    return states;
  }
}
