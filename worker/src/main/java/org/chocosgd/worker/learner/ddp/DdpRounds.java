package org.chocosgd.worker.learner.ddp;

import java.nio.ByteBuffer;
import java.nio.DoubleBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.forecast.RoundPlanner;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.script.ScriptChannel;
import org.chocosgd.worker.script.ScriptTensor;
import org.chocosgd.worker.settings.ScheduleText;

/** Holds the rounds of an unchanged script's models, under a schedule that is given or chosen. */
final class DdpRounds {
  private final WorkerParts parts;
  private final ScriptChannel script;
  private final DdpGroup all;
  private volatile RoundSchedule schedule;
  private volatile String reason = "";

  DdpRounds(WorkerParts parts, ScriptChannel script, DdpGroup all) {
    this.parts = parts;
    this.script = script;
    this.all = all;
    schedule = parts.config().method().rounds();
  }

  private boolean isTuning() {
    return parts.config().method().tuning() != TrainingConfig.Tuning.OFF && reason.isEmpty();
  }

  /** Where the run follows a schedule. Any thread may ask. */
  Optional<Summary.Rule> rule() {
    RoundSchedule now = schedule;
    return parts.config().method().isScheduled()
        ? Optional.of(Summary.Rule.of(parts.config(), now, ScheduleText.of(now), reason))
        : Optional.empty();
  }

  void add(int index, Layout layout) {
    ScriptTensor.requireHeap(layout.size() + (long) layoutOfAll().size(), parts.config().method());
    if (isTuning() && all.models.isEmpty()) {
      schedule = all.tuner.first(layout, this::sum);
    }
    DdpModel model = new DdpModel(parts, script, index, layout, schedule);
    if (isTuning() && all.models.isEmpty()) {
      model.observeGradients(gradient -> all.tuner.onGradient(gradient, layout.size()));
    }
    all.add(model);
  }

  Map<String, Object> orders(DdpModel model) {
    return model.orders(isTuning());
  }

  /** Takes the time for which a step computed. */
  void onStep(long nanos) {
    if (isTuning()) {
      all.tuner.onStep(nanos);
    }
  }

  /**
   * The script has stopped after a step, as its orders said, or at a barrier.
   *
   * @return whether a round of the whole model has been held with it
   */
  boolean onStop(DdpModel model, boolean atBarrier) {
    model.onStop();
    if (!model.averagesGradients()) {
      hold(model, atBarrier, 1, new byte[0]);
      return model.endedCycle();
    }
    if (isTuning() && all.tuner.hasSeenEnough()) {
      choose();
    }
    if (model.beginsPhase()) {
      all.call("the next phase of the rounds", new byte[0]);
      model.beginPhase();
    }
    return false;
  }

  private void choose() {
    // Another model may be further, and has been told to take one more step as before.
    long step = 1 + all.models.stream().mapToLong(DdpModel::step).max().orElseThrow();
    RoundPlanner.Choice choice =
        all.tuner.choose(layoutOfAll(), schedule, step, 0, this::sum, this::sum);
    schedule = choice.schedule();
    reason = choice.reason();
    for (DdpModel model : all.models) {
      model.reschedule(schedule);
      model.observeGradients(gradient -> {});
    }
  }

  /**
   * A round is a call too, so that a script which makes another in its place is found.
   *
   * @param whole see {@link DdpModel#takeRound}
   * @param flags of a gradient, which must arrive exactly. They travel while the round is taken.
   */
  Map<Integer, byte[]> hold(DdpModel model, boolean whole, double scale, byte[] flags) {
    long number = all.board.next();
    int index = all.models.indexOf(model);
    String name =
        (model.averagesGradients()
                ? "backward()"
                : whole ? "the round before a barrier" : "a round")
            + (index == 0 ? "" : " of its DDP model " + (index + 1));
    model.ask(scale);
    return all.together(
        () -> {
          all.board.post(number, name, flags);
          if (model.needsLinksAlone()) {
            all.models.forEach(DdpModel::settle);
          }
          model.takeRound(whole);
          return model.averagesGradients() ? all.board.await(number, null) : Map.of();
        });
  }

  Layout layoutOfAll() {
    List<Tensor> tensors = new ArrayList<>();
    int offset = 0;
    for (DdpModel model : all.models) {
      for (Tensor each : model.layout().tensors()) {
        tensors.add(new Tensor(each.name(), offset + each.offset(), each.rows(), each.columns()));
      }
      offset += model.layout().size();
    }
    return new Layout(tensors);
  }

  private double[] sum(double[] own) {
    ByteBuffer bytes = ByteBuffer.allocate(own.length * Double.BYTES);
    bytes.asDoubleBuffer().put(own);
    double[] total = new double[own.length];
    for (byte[] part :
        all.call("the measurements of --gossip-every auto", bytes.array()).values()) {
      if (part.length != bytes.capacity()) {
        throw new RunFailedException("a neighbour sent measurements of another length");
      }
      DoubleBuffer values = ByteBuffer.wrap(part).asDoubleBuffer();
      Arrays.setAll(total, i -> total[i] + values.get(i));
    }
    return total;
  }
}
