package org.chocosgd.worker.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.nio.FloatBuffer;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.session.JointModel;
import org.chocosgd.worker.assess.BestModel;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.learner.RuleLearner;
import org.chocosgd.worker.model.Weights;

/**
 * What must hold of the model that a run hands over: how it was trained, chosen, saved and tested.
 */
final class ModelInvariants {
  /** A candidate for the best model that a worker has begun to validate. */
  private record Offer(Weights candidate, Optional<Weights> incumbent, Group group) {}

  /** A gradient, and the weights at which it was taken. */
  private record Taken(long step, FloatBuffer weights) {}

  private final TrainingConfig config;
  private final Map<SimulatedWorker, Offer> offers = new HashMap<>();
  private final Map<SimulatedWorker, Taken> lastGradients = new HashMap<>();
  private final Map<List<Object>, Object> sameInGroup = new HashMap<>();
  private final Set<String> candidates = new HashSet<>();

  /** Pairs of a rank and a model that was whole on its disk. */
  private final Set<List<Object>> saved = new HashSet<>();

  ModelInvariants(TrainingConfig config) {
    this.config = config;
  }

  /** New processes may meet in an earlier group's view. None takes a step before all have met. */
  void onRollCall(SimulatedWorker worker, Group group) {
    sameInGroup.keySet().removeIf(key -> key.get(0).equals(group.view()));
    offers.remove(worker);
  }

  void onModelReplaced(SimulatedWorker worker) {
    lastGradients.remove(worker);
  }

  /** A step may be begun again, but only if it had not been applied. */
  void onGradient(SimulatedWorker worker, long step, float[] x) {
    Taken now = new Taken(step, FloatBuffer.wrap(x.clone()));
    Taken before = lastGradients.put(worker, now);
    if (before != null && step <= before.step()) {
      assertThat(now)
          .as("step %d of worker %d is taken once", step + 1, worker.rank)
          .isEqualTo(before);
    }
    assertThat(worker.savedModel).as("a saved model, while training goes on").isNull();
  }

  /** After a step whose round, if it had one, was completed. */
  void onStep(SimulatedWorker worker, Group group) {
    RuleLearner learner = worker.session.replica();
    List<Object> own =
        List.of(
            learner.state().fingerprint(),
            learner.best().flatMap(BestModel::weights).map(ModelInvariants::hash),
            Optional.ofNullable(worker.script).map(SimulatedScript::frozen));
    long step = worker.session.step();
    assertThat(sameInGroup.computeIfAbsent(List.of(group.view(), step), first -> own))
        .as(
            "what all workers of a group keep identical, their best model and their frozen weights, after step %d",
            step)
        .isEqualTo(own);
  }

  /** The first loss of an offer is the candidate's. */
  void onValidation(SimulatedWorker worker, Weights weights, Group group) {
    Weights copy = new Weights(weights.parameters().clone(), weights.statistics().clone());
    offers.computeIfAbsent(
        worker,
        first -> {
          candidates.add(hash(copy));
          return new Offer(
              copy, worker.session.replica().best().flatMap(BestModel::weights), group);
        });
  }

  /** Of the candidate and the best so far, the one with the lower loss on the same rows is kept. */
  void onValidated(SimulatedWorker worker) {
    Offer offer = offers.remove(worker);
    if (offer != null) {
      Weights kept = worker.session.replica().best().flatMap(BestModel::weights).orElseThrow();
      double lowest =
          Math.min(
              loss(offer.candidate(), offer.group()),
              loss(offer.incumbent().orElse(offer.candidate()), offer.group()));
      assertThat(loss(kept, offer.group()))
          .as("the loss of the model that is kept, on the rows of %s", offer.group().members())
          .isCloseTo(lowest, within(1e-6));
    }
  }

  void onSaved(SimulatedWorker worker, JointModel model) {
    saved.add(List.of(worker.rank, model.sha256()));
  }

  /** The tests may take as long as the training did. */
  void onTesting(SimulatedWorker worker, JointModel model) {
    if (config.privacy().isDifferential()) {
      assertThat(worker.checkpointedSteps())
          .as("the last checkpoint of steps that cannot be taken again")
          .isEqualTo(worker.session.step());
    }
    assertThat(worker.savedModel)
        .as("the model that worker %d has saved when its tests begin", worker.rank)
        .isEqualTo(model.sha256());
  }

  void onFinished(SimulatedWorker worker) {
    JointModel model = worker.model;
    assertThat(worker.savedModel).as("the saved model").isEqualTo(model.sha256());
    if (config.fitting().keepBest() && worker.session.replica().best().orElseThrow().step() > 0) {
      assertThat(candidates)
          .as("the models that were validated")
          .contains(hash(Weights.of(model.weights())));
    }
    if (!worker.session.leftOut().orElseThrow().isEmpty() || worker.rank >= config.workers()) {
      return;
    }
    for (int rank = 0; rank < config.workers(); rank++) {
      assertThat(saved)
          .as("worker %d says ok, so all have saved its model", worker.rank)
          .contains(List.of(rank, model.sha256()));
    }
    Assessment tests = worker.assessment;
    if (worker.script == null
        && tests.warnings().stream().noneMatch(line -> line.contains(" alone, as "))) {
      long listed = (1L << config.workers()) - 1;
      assertThat(tests.overall().figures().testRows() & listed)
          .as("worker %d says ok, so its figures cover all sites, each a bit of", worker.rank)
          .isEqualTo(listed);
    }
  }

  private static double loss(Weights weights, Group group) {
    return group.members().stream()
        .mapToDouble(rank -> new Quadratic(rank).validationLoss(weights))
        .sum();
  }

  private static String hash(Weights weights) {
    return Sha256.hex(weights.parameters());
  }
}
