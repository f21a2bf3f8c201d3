package org.chocosgd.worker.learner.ddp;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.FloatBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.RefusedException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.RunOverException;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.proto.Post;
import org.chocosgd.worker.learner.MembershipLog;
import org.chocosgd.worker.learner.VectorWarmUp;
import org.chocosgd.worker.learner.WorkerJob;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.metrics.Plan;
import org.chocosgd.worker.output.AtomicFile;
import org.chocosgd.worker.output.ResultFiles;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.Units;
import org.chocosgd.worker.output.WorkerFolder;
import org.chocosgd.worker.script.ScriptChannel;
import org.chocosgd.worker.script.ScriptEvent;
import org.chocosgd.worker.script.ScriptTensor;
import org.jspecify.annotations.Nullable;

/** Answers a script that was written for torchrun, from its first call to its end. */
public final class DdpTraining implements WorkerJob {
  /** The weights in one call of the final average. */
  private static final int PIECE = 1 << 18;

  /**
   * A script does not tell its length. One that trains on several machines takes at least so many
   * steps.
   */
  private static final int USUAL_STEPS = 1000;

  private final WorkerParts parts;
  private final ScriptChannel script;
  private final WorkerFolder folder;
  private final ResultFiles files;
  private final Consumer<MetricsLine> observer;
  private final MembershipLog membership;
  private final DdpGroup all;
  private final DdpRounds rounds;
  private volatile @Nullable DdpProgress progress;
  private long stepOfLoss = -1;

  /** It takes over the script. */
  public DdpTraining(
      WorkerParts parts,
      ScriptChannel script,
      WorkerFolder folder,
      ResultFiles files,
      Consumer<MetricsLine> observer) {
    this.parts = parts;
    this.script = script;
    this.folder = folder;
    this.files = files;
    this.observer = observer;
    membership = new MembershipLog(parts.rank(), folder, parts.log(), true);
    all = new DdpGroup(parts, membership);
    rounds = new DdpRounds(parts, script, all);
  }

  @Override
  public Summary.Result run() {
    try (script) {
      TrainingConfig config = parts.config();
      requireFitting(config);
      TrainingConfig.Method method = config.method();
      boolean oneModel = Algorithms.of(config).keepsOneModel();
      boolean local =
          !oneModel
              || method.tuning() != TrainingConfig.Tuning.OFF
              || !method.rounds().localPhases().isEmpty();
      ScriptEvent event = script.welcome(Map.of("local", local));
      all.call(
          "init_process_group with --nproc-per-node " + script.hello().processes(), new byte[0]);
      while (!event.is("exit")) {
        Map<String, Object> order = new HashMap<>(go(answer(event)));
        if (event.is("model") || event.is("round")) {
          order.putAll(rounds.orders(all.models.get(event.model())));
        }
        event = event.is("step") ? script.next() : script.ask(order);
      }
      return conclude(event);
    } finally {
      Optional.ofNullable(progress).ifPresent(DdpProgress::close);
    }
  }

  private void requireFitting(TrainingConfig config) {
    if (config.privacy().masked() || !parts.log().names().names().isEmpty()) {
      throw new BadInputException(
          "a script that calls torch.distributed hands its rows' labels and outputs to the other workers, so it is refused under --sites and --masked; train it with chocosgd.Optimizer");
    }
    Algorithm rule = Algorithms.of(config);
    if (!rule.keepsOneModel() && !rule.toString().equals("choco")) {
      throw new BadInputException(
          "a script that keeps its own loop trains under allreduce, powersgd or choco; for %s, use chocosgd.Optimizer"
              .formatted(rule));
    }
    if (config.faults().checkpointEvery() > 0) {
      throw new BadInputException(
          "a script that keeps its own loop writes its own checkpoints, so leave --checkpoint-every out");
    }
    if (config.faults().maxWorkers() > config.workers() || config.method().byteBudget() > 0) {
      throw new BadInputException(
          "a script that keeps its own loop takes neither --max-workers nor --byte-budget; leave them out, or use chocosgd.Optimizer");
    }
  }

  private static Map<String, Object> go(Map<Integer, byte[]> parts) {
    return Map.of("do", "go", "parts", parts);
  }

  /** Returns each worker's part, if the event is a call. */
  private Map<Integer, byte[]> answer(ScriptEvent event) {
    if (stepOfLoss < 0 && membership.lost().contains(0)) {
      stepOfLoss = steps();
    }
    switch (event.event()) {
      case "call" -> {
        long number = all.board.next();
        return timed(
            event.text(),
            () -> {
              all.board.post(number, event.text(), event.bytes());
              return all.board.await(number, event.source());
            });
      }
      case "note" -> {
        return timed("DDP's broadcast", () -> note(event));
      }
      case "gradient" -> {
        long start = System.nanoTime();
        Map<Integer, byte[]> flags =
            rounds.hold(all.models.get(event.model()), false, event.scale(), event.bytes());
        Objects.requireNonNull(progress).onRound(System.nanoTime() - start, true);
        return flags;
      }
      case "round" -> stop(all.models.get(event.model()), event.text().equals("barrier"));
      case "model" -> addModel(event);
      case "loaded" -> all.models.get(event.model()).restart();
      case "step" -> rounds.onStep(Objects.requireNonNull(progress).onStep(event));
      case "refuse" -> throw new RefusedException(event.text());
      default -> {}
    }
    return Map.of();
  }

  private Map<Integer, byte[]> timed(String name, Supplier<Map<Integer, byte[]>> call) {
    long start = System.nanoTime();
    Map<Integer, byte[]> answer = all.together(call);
    Optional.ofNullable(progress).ifPresent(begun -> begun.onCall(name, System.nanoTime() - start));
    return answer;
  }

  private Map<Integer, byte[]> note(ScriptEvent event) {
    if (parts.rank() == 0) {
      all.board.postNote(event.text(), event.bytes());
    }
    return all.board.awaitNote(event.text()).map(buffers -> Map.of(0, buffers)).orElse(Map.of());
  }

  private void addModel(ScriptEvent event) {
    Layout layout = ScriptTensor.layout(Objects.requireNonNull(event.tensors()));
    if (progress == null) {
      // A rule keeps the kernels that are in use when it is built.
      new VectorWarmUp(parts, layout, new Plan(USUAL_STEPS, USUAL_STEPS)).await();
    }
    rounds.add(event.model(), layout);
    int weights = rounds.layoutOfAll().size();
    parts.log().info("training " + Units.count(weights, "weight") + " in the script's own loop");
    if (progress == null) {

      progress = new DdpProgress(parts, weights, folder.metrics(), observer);
    }
    Objects.requireNonNull(progress).onParameters(weights);
  }

  private void stop(DdpModel model, boolean atBarrier) {
    long start = System.nanoTime();
    boolean ofWholeModel = rounds.onStop(model, atBarrier);
    Objects.requireNonNull(progress).onRound(System.nanoTime() - start, ofWholeModel);
  }

  /** The model is saved before the script is let go, as it may have failed in its own saving. */
  private Summary.Result conclude(ScriptEvent exit) {
    long number = all.board.next();
    Optional<Post> other =
        all.together(
            () -> {
              all.board.post(number, CallBoard.EXIT, exit.bytes());
              return all.board.awaitOtherThanExit(number);
            });
    DdpProgress trained = progress;
    boolean failedUntrained =
        exit.text().equals("raised")
            && steps() == 0
            && all.models.stream().allMatch(model -> model.rounds() == 0);
    if (other.isPresent() || trained == null || failedUntrained) {
      release()
          .ifPresent(
              fate -> {
                throw new RunFailedException(fate);
              });
      throw new RefusedException(
          other
              .map(
                  post ->
                      CallBoard.mismatch(
                          post,
                          Post.newBuilder()
                              .setOrigin(parts.rank())
                              .setName(CallBoard.EXIT)
                              .build()))
              .orElse(
                  "the script has ended without a DistributedDataParallel model, so choco has trained nothing; wrap the model in one"));
    }
    trained.onTrained();
    String sha256 = joinModels(all.together(() -> all.board.await(number, null)).values());
    Path model = files.saveModel(this::save);
    parts.log().detail("finished: model " + model);
    if (parts.rank() == 0
        && exit.steps() >= 0
        && exit.steps() < steps()
        && IntStream.range(0, exit.bytes().length).anyMatch(i -> exit.bytes()[i] != 0)) {
      parts
          .log()
          .notice(
              "the script last saw the shared model of step %d, and model.zip has that of step %d; a barrier() before it saves brings it up to date"
                  .formatted(exit.steps(), steps()));
    }
    if (parts.rank() == 0 && !Algorithms.of(parts.config()).keepsOneModel()) {
      parts
          .log()
          .notice(
              "under gossip, what the script has saved is worker 0's own model, and model.zip has the average of all");
    }
    Optional<String> failure = release();
    Set<Integer> failed = sayGoodbye(sha256, failure.isPresent());
    requireScriptsResults(failure, failed);
    return new Summary.Result(null, null, null, null, null, null, null, null, null, sha256, null);
  }

  /**
   * Takes a last round of any local steps, and the mean of models that still differ.
   *
   * @param moved each worker's flags for its models that have taken steps since their last round
   * @return the hash of the weights
   */
  private String joinModels(Collection<byte[]> moved) {
    StringBuilder hashes = new StringBuilder();
    all.runTogether(() -> all.models.forEach(DdpModel::settle));
    for (int index = 0; index < all.models.size(); index++) {
      int at = index;
      DdpModel model = all.models.get(index);
      if (model.hasAnchor()
          && moved.stream().anyMatch(flags -> at < flags.length && flags[at] != 0)) {
        stop(model, true);
      }
      float[] x = model.weights();
      if (IntStream.range(0, x.length).anyMatch(i -> !Float.isFinite(x[i]))) {
        throw new DivergedException("the script's weights are not finite");
      }
      byte[] own = Sha256.of(Sha256.hex(x));
      if (!all.call("the hash of the model", own).values().stream()
          .allMatch(theirs -> Arrays.equals(theirs, own))) {
        average(x);
        model.loadWeights();
      }
      hashes.append(Sha256.hex(x));
    }
    return all.models.size() == 1 ? hashes.toString() : Sha256.hex(Sha256.of(hashes.toString()));
  }

  private void average(float[] x) {
    for (int from = 0; from < x.length; from += PIECE) {
      int count = Math.min(PIECE, x.length - from);
      ByteBuffer own = ByteBuffer.allocate(count * Float.BYTES);
      own.asFloatBuffer().put(x, from, count);
      List<FloatBuffer> pieces =
          all.call("the final average", own.array()).values().stream()
              .map(bytes -> ByteBuffer.wrap(bytes).asFloatBuffer())
              .toList();
      if (pieces.stream().anyMatch(piece -> piece.capacity() != count)) {
        throw new RunFailedException("a neighbour sent a part of the model of another length");
      }
      for (int i = 0; i < count; i++) {
        double sum = 0;
        for (FloatBuffer piece : pieces) {
          sum += piece.get(i);
        }
        x[from + i] = (float) (sum / pieces.size());
      }
    }
  }

  private void save(Path file) {
    try {
      AtomicFile.create(file, partial -> script.writeFile("save_model", partial));
    } catch (IOException e) {
      throw AtomicFile.unwritten(file, e);
    }
  }

  /** Lets the script end, and returns what became of it if it has failed. */
  private Optional<String> release() {
    script.release(go(Map.of()));
    return script.awaitExit();
  }

  /** Returns the workers whose scripts have failed. */
  private Set<Integer> sayGoodbye(String result, boolean failed) {
    parts.transport().holdResult(result);
    Map<Integer, byte[]> ends = all.call("the exit code", new byte[failed ? 1 : 0]);
    try {
      all.runTogether(
          () ->
              new SpanningTree(
                      all.group().graph(), parts.rank(), parts.transport(), all.group().leader())
                  .barrier());
      parts.transport().sayGoodbye(all.group());
    } catch (RunOverException over) {
      // Another worker has seen that all have the result.
    }
    return ends.entrySet().stream()
        .filter(end -> end.getValue().length > 0)
        .map(Map.Entry::getKey)
        .collect(Collectors.toCollection(TreeSet::new));
  }

  private void requireScriptsResults(Optional<String> failure, Set<Integer> failed) {
    if (failure.isPresent()) {
      throw new RunFailedException(
          "nothing that was to follow step %d has been written, as %s"
              .formatted(steps(), failure.get()));
    } else if (!failed.isEmpty()) {
      throw new RunFailedException(
          names ->
              "the script of %s failed after step %d, so what it was to write from there on is missing"
                  .formatted(names.workers(List.copyOf(failed), ", "), steps()));
    } else if (membership.lost().contains(0)) {
      throw new RunFailedException(
          "worker 0 was lost at step %d, so nobody has written what the script saves on rank 0 since: its checkpoints and its final model"
              .formatted(stepOfLoss < 0 ? steps() : stepOfLoss));
    }
  }

  private long steps() {
    return Optional.ofNullable(progress).map(DdpProgress::steps).orElse(0L);
  }

  @Override
  public Summary.Effort effort() {
    return Optional.ofNullable(progress).map(DdpProgress::effort).orElse(Summary.Effort.NONE);
  }

  @Override
  public Optional<Summary.Rule> scheduledRule() {
    return rounds.rule();
  }

  @Override
  public List<Integer> lostWorkers() {
    return membership.lost();
  }

  @Override
  public Summary.@Nullable ScriptCalls scriptCalls() {
    return Optional.ofNullable(progress).flatMap(DdpProgress::calls).orElse(null);
  }
}
