package org.chocosgd.worker.script;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.rule.StepPostponedException;
import org.chocosgd.common.state.State;
import org.chocosgd.common.text.Printable;
import org.chocosgd.common.time.BusyClock;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.common.vector.VectorView;
import org.chocosgd.proto.Setup;
import org.chocosgd.worker.output.AtomicFile;
import org.chocosgd.worker.output.JsonFiles;
import org.jspecify.annotations.Nullable;

/**
 * A script as a {@link LocalModel}. The script computes the gradient and runs the optimizer. The
 * arrays here are copies, which are fetched only when a round or a checkpoint reads them, and sent
 * back only if they may have changed. Under local steps with one model, the weights have no copy.
 */
public final class ScriptModel implements LocalModel, AutoCloseable {
  /** Where the script stops in a step, beside its end. */
  public enum Stop {
    /** Nowhere. */
    LOCAL,
    /** Before its optimizer's step, for the mean gradient. */
    GRADIENT,
    /** After its optimizer's step, for the one model. */
    PARAMETERS
  }

  /** What a script asks for in the midst of a step. */
  public interface Requests {
    /**
     * Over all workers. It is empty where they have changed, and the script makes do with its own.
     */
    Optional<double[]> sum(String purpose, double[] own);

    void notice(String text);

    /** Whether the script, which has stopped for the mean gradient, answers another round. */
    boolean answersRound();

    /** See {@link LocalModel#vote}. */
    BooleanSupplier vote();

    /** The script has called for the end of the run. */
    void onLeft();

    /** The script has found that it cannot give a right model. */
    RuntimeException refusal(String why);

    /** What the script must know at each stop, such as its step. */
    Map<String, Object> standing();
  }

  private final ScriptChannel channel;
  private List<ScriptTensor> tensors;
  private Layout layout;
  private Mirror parameters;
  private Mirror buffers;
  private final BusyClock clock = new BusyClock();
  private final List<Map<String, Double>> logs = new ArrayList<>();
  private float[] gradient = new float[0];
  private ScriptEvent parked;
  private Stop stop = Stop.LOCAL;
  private double lr;
  private int votes;
  private @Nullable Requests requests;
  private Set<Tensor> idle = Set.of();
  private boolean piecewise;

  /** A copy of one of the script's vectors. */
  private final class Mirror {
    final String name;
    final int length;
    private float[] values = new float[0];
    boolean stale = true;
    boolean changed;

    Mirror(String name, long size) {
      this.name = name;
      length = Math.toIntExact(size);
    }

    float[] values() {
      if (values.length != length) {
        values = new float[length];
      }
      return values;
    }

    void fetch() {
      if (stale) {
        channel.fetch(name, values());
        stale = false;
      }
    }

    /** Up to date. What the caller writes into it reaches the script. */
    float[] open() {
      fetch();
      changed = true;
      return values();
    }

    void flush() {
      if (changed) {
        channel.load(name, values());
        changed = false;
      }
    }

    void free() {
      flush();
      values = new float[0];
      stale = true;
    }
  }

  /** It takes over the channel. */
  @SuppressWarnings("NullAway.Init") // It does not follow a call inside a try.
  public ScriptModel(ScriptChannel channel, int mostWorkers) {
    this.channel = channel;
    try {
      relayout(Objects.requireNonNull(channel.hello().tensors()));
      parked = channel.welcome(Map.of("workers", mostWorkers));
    } catch (RuntimeException | OutOfMemoryError e) {
      channel.close();
      throw e;
    }
  }

  /** Takes the form that a run has. */
  public void adopt(Setup.Script form) {
    votes = form.getVotes();
    if (!form.getTensors().isEmpty()) {
      try {
        relayout(List.of(JsonFiles.parse(form.getTensors(), ScriptTensor[].class)));
      } catch (IOException e) {
        throw new RunFailedException(
            "a neighbour sent a malformed list of the script's tensors", e);
      }
      ask(Map.of("do", "adopt", "tensors", tensors));
    }
  }

  public void serve(Requests handler) {
    requests = handler;
  }

  /** Takes the tensors with which the script has stopped, so that it can go on with its step. */
  public void restructure() {
    flush();
    relayout(Objects.requireNonNull(parked.tensors()));
    parked = ScriptEvent.READY;
  }

  private void relayout(List<ScriptTensor> all) {
    tensors = all;
    layout = ScriptTensor.layout(all);
    parameters = new Mirror("parameters", layout.size());
    buffers =
        new Mirror(
            "buffers",
            all.stream()
                .filter(tensor -> tensor.role().equals("averaged"))
                .mapToLong(ScriptTensor::size)
                .sum());
    gradient = new float[0];
  }

  /** Where the script has stopped. */
  public ScriptEvent parked() {
    return parked;
  }

  /**
   * Whether it has called for the end. Until that comes, it takes no more steps, and adds zeros to
   * any round.
   */
  public boolean hasLeft() {
    return parked.is("finish");
  }

  public Set<String> trainable() {
    return tensors.stream()
        .filter(tensor -> tensor.isTrainable())
        .map(ScriptTensor::name)
        .collect(Collectors.toSet());
  }

  public long steps() {
    return channel.hello().steps();
  }

  public Layout layout() {
    return layout;
  }

  /**
   * The same, with a flag for each tensor that says whether the batch used it, and the votes on its
   * rates.
   */
  @Override
  public Layout gradientLayout(Layout weights) {
    List<Tensor> all = new ArrayList<>(weights.tensors());
    all.add(new Tensor("the flags of use", weights.size(), all.size() + votes, 1));
    return new Layout(all);
  }

  /** What all workers' scripts must have in common, by names that a message can show. */
  public Map<String, String> description() {
    Map<String, String> all = new LinkedHashMap<>();
    Objects.requireNonNull(channel.hello().tensors())
        .forEach(
            tensor ->
                all.put(
                    "the script's tensor " + Printable.of(tensor.name()), tensor.description()));
    all.put(
        "the hash of the order of the script's tensors",
        Sha256.hex(all.keySet().toString().getBytes(StandardCharsets.UTF_8)));
    all.put("the script's number of steps", Long.toString(steps()));
    return all;
  }

  /** It runs while the script computes. */
  public BusyClock clock() {
    return clock;
  }

  /** The learning rate of the script's first group of parameters, as of its last step. */
  public double lr() {
    return lr;
  }

  /** What the script has logged since the last call. */
  public List<Map<String, Double>> takeLogs() {
    List<Map<String, Double>> taken = List.copyOf(logs);
    logs.clear();
    return taken;
  }

  /**
   * The trainable weights and the buffers, up to date. What the caller writes into them reaches the
   * script.
   */
  public List<float[]> weights() {
    return List.of(parameters.open(), buffers());
  }

  /** The second of those alone. */
  public float[] buffers() {
    return buffers.open();
  }

  /** The same for those of the two that are registered in the rule's state. */
  public void openRegistered() {
    buffers.open();
    if (piecewise) {
      parameters.free();
    } else {
      parameters.open();
    }
  }

  @Override
  public void register(State state, boolean inPieces) {
    piecewise = inPieces;
    gradient = new float[0];
    if (inPieces) {
      parameters.free();
      state.remote("parameters", view());
    } else {
      state.shared("parameters", parameters.open());
    }
  }

  @Override
  public VectorView view() {
    return channel.view("parameters", layout.size(), parameters::free);
  }

  @Override
  public BooleanSupplier vote() {
    return Objects.requireNonNull(requests).vote();
  }

  /** Sets where the script is to stop in the next step. */
  public void stopAt(Stop next) {
    stop = next;
  }

  @Override
  public float[] parameters() {
    return parameters.values();
  }

  @Override
  public void fetchParameters() {
    parameters.fetch();
  }

  @Override
  public void parametersChanged() {
    parameters.stale = false;
    parameters.changed = true;
  }

  /** A script that a broken round has left in the middle of a step goes on from there. */
  @Override
  public void computeGradient(long step) {
    if (stop == Stop.LOCAL && parked.is("stepped")) {
      go();
    }
    if (parked.is("ready")) {
      lr = parked.lr();
      go();
    }
    if (parked.is("restructure")) {
      throw new StepPostponedException();
    }
    if (parked.is("diverged")) {
      throw new DivergedException("the script's gradient is not finite at step " + (step + 1));
    }
    if (stop == Stop.GRADIENT
        && !(Objects.requireNonNull(requests).answersRound() && vote().getAsBoolean())) {
      throw new StepPostponedException();
    }
  }

  @Override
  public float[] gradient() {
    if (gradient.length == 0) {
      gradient = new float[gradientLayout(layout).size()];
    }
    if (hasLeft()) {
      Arrays.fill(gradient, 0);
    } else {
      channel.fetch("gradient", gradient);
    }
    idle =
        Objects.requireNonNullElse(parked.idle(), List.<Integer>of()).stream()
            .map(layout.tensors()::get)
            .collect(Collectors.toSet());
    return gradient;
  }

  @Override
  public boolean endsWithFlags() {
    return true;
  }

  @Override
  public boolean isIdle(Tensor tensor) {
    return idle.contains(tensor);
  }

  /**
   * The script has taken its step already, unless it waits for the mean gradient. Its own rate
   * counts.
   */
  @Override
  public void update(float unused) {
    if (parked.is("gradient")) {
      channel.load("gradient", gradient);
    }
  }

  /**
   * Lets the script go on.
   *
   * @return whether it is at the end of its step. If not, it has stopped for another round.
   */
  public boolean endStep() {
    if (parked.is("gradient") || parked.is("stepped")) {
      go();
    }
    return parked.is("ready") || hasLeft();
  }

  /**
   * Ends a step of optimizers that take turns, without a further update. After a change of workers,
   * the scripts would not know whose turn it is.
   */
  public void abandonTurns() {
    if (parked.idle() != null) {
      go("skip");
    }
  }

  /** Ends a step whose gradient no round will average any more, without an update. */
  public void abandonGradient() {
    if (parked.is("gradient")) {
      go("skip");
    }
  }

  @Override
  public float[] direction() {
    throw new IllegalStateException("a script's optimizer does not show its direction");
  }

  @Override
  public boolean hasLinearOptimizer() {
    return false;
  }

  @Override
  public List<float[]> optimizerState() {
    return List.of();
  }

  @Override
  public void resetOptimizer() {
    ask(Map.of("do", "reset_optimizer"));
  }

  /** Reseeds the generators from which the script draws its batches, unless the shift is 0. */
  public void reseed(int shift) {
    ask(Map.of("do", "reseed", "shift", shift));
  }

  /** Saves the weights as a {@code state_dict}, whole or not at all. */
  public void save(Path file) {
    try {
      AtomicFile.create(file, partial -> writeFile("save_model", partial));
    } catch (IOException e) {
      throw AtomicFile.unwritten(file, e);
    }
  }

  /**
   * Hands the weights back to the script for good. Returns once it has ended, with what it logged
   * since.
   *
   * @throws RunFailedException if it has failed
   */
  public List<Map<String, Double>> finish() {
    flush();
    Optional<ScriptEvent> event = channel.release(order("finish"));
    while (event.isPresent() && !event.get().is("exit")) {
      event = channel.release(answer(event.get()).orElseGet(() -> order("finish")));
    }
    channel
        .awaitExit()
        .ifPresent(
            fate -> {
              throw new RunFailedException("the model is trained and saved, but then " + fate);
            });
    return event.map(ScriptEvent::logs).orElse(List.of());
  }

  @Override
  public void close() {
    channel.close();
  }

  /** Gives an order that may read or write any of the script's tensors. */
  ScriptEvent ask(Map<String, Object> order) {
    flush();
    return channel.ask(order);
  }

  void writeFile(String action, Path file) throws IOException {
    flush();
    channel.writeFile(action, file);
  }

  /** After an order that has changed the script's tensors. */
  void forgetCopies() {
    parameters.stale = true;
    buffers.stale = true;
  }

  long totalSize() {
    return tensors.stream().mapToLong(ScriptTensor::size).sum();
  }

  Set<String> tensorNames() {
    return tensors.stream().map(ScriptTensor::name).collect(Collectors.toSet());
  }

  private void go() {
    go(stop.name().toLowerCase(Locale.ROOT));
  }

  private void go(String mode) {
    flush();
    Optional<Map<String, Object>> next = Optional.of(order("go"));
    next.get().put("mode", mode);
    while (next.isPresent()) {
      clock.begin();
      try {
        parked = channel.ask(next.get());
      } finally {
        clock.end();
      }
      logs.addAll(Objects.requireNonNullElse(parked.logs(), List.of()));
      next = answer(parked);
    }
    if (hasLeft()) {
      Objects.requireNonNull(requests).onLeft();
    }
    forgetCopies();
  }

  private Map<String, Object> order(String action) {
    Map<String, Object> order = new HashMap<>(Objects.requireNonNull(requests).standing());
    order.put("do", action);
    return order;
  }

  /** Empty if the event is a stop, and no request. */
  private Optional<Map<String, Object>> answer(ScriptEvent event) {
    Requests handler = Objects.requireNonNull(requests);
    Map<String, Object> answer = new HashMap<>(Map.of("do", "answer"));
    switch (event.event()) {
      case "sum" ->
          handler
              .sum(event.text(), doubles(event.bytes()))
              .ifPresent(sums -> answer.put("payload", bytes(sums)));
      case "notice" -> handler.notice(event.text());
      case "refuse" -> throw handler.refusal(event.text());
      default -> {
        return Optional.empty();
      }
    }
    return Optional.of(answer);
  }

  private static double[] doubles(byte[] bytes) {
    double[] values = new double[bytes.length / Double.BYTES];
    ByteBuffer.wrap(bytes).order(ByteOrder.nativeOrder()).asDoubleBuffer().get(values);
    return values;
  }

  private static byte[] bytes(double[] values) {
    ByteBuffer bytes =
        ByteBuffer.allocate(values.length * Double.BYTES).order(ByteOrder.nativeOrder());
    bytes.asDoubleBuffer().put(values);
    return bytes.array();
  }

  private void flush() {
    parameters.flush();
    buffers.flush();
  }
}
