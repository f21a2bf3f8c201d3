package org.chocosgd.worker.script;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.text.Printable;
import org.chocosgd.common.time.BusyClock;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.output.AtomicFile;
import org.chocosgd.worker.output.Units;

/**
 * A script as a {@link LocalModel}. The script computes the gradient and runs the optimizer. The
 * arrays here are copies, which are fetched only when a round or a checkpoint reads them, and sent
 * back only if they may have changed.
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

  private final ScriptChannel channel;
  private final List<ScriptTensor> tensors;
  private final Layout layout;
  private final Mirror parameters;
  private final Mirror buffers;
  private final BusyClock clock = new BusyClock();
  private final List<Map<String, Double>> logs = new ArrayList<>();
  private float[] gradient = new float[0];
  private ScriptEvent parked;
  private Stop stop = Stop.LOCAL;
  private double lr;

  /** A copy of one of the script's vectors. */
  private final class Mirror {
    final String name;
    final float[] values;
    boolean stale = true;
    boolean changed;

    Mirror(String name, long size) {
      this.name = name;
      values = new float[(int) size];
    }

    void fetch() {
      if (stale) {
        channel.fetch(name, values);
        stale = false;
      }
    }

    void flush() {
      if (changed) {
        channel.load(name, values);
        changed = false;
      }
    }
  }

  /** It takes over the channel. */
  public ScriptModel(ScriptChannel channel, int mostWorkers) {
    this.channel = channel;
    try {
      tensors = Objects.requireNonNull(channel.hello().tensors());
      long weights = size("trainable");
      if (Math.max(weights + tensors.size(), size("averaged")) > Message.MAX_LENGTH) {
        throw new BadInputException(
            "the script trains "
                + Units.count(weights, "weight")
                + ", but a worker holds at most 2.1 billion; freeze some, as LoRA does");
      }
      List<Tensor> trainable = new ArrayList<>();
      tensors.stream()
          .filter(ScriptTensor::isTrainable)
          .forEach(
              tensor ->
                  trainable.add(
                      tensor.at(
                          trainable.isEmpty() ? 0 : trainable.get(trainable.size() - 1).end())));
      layout = new Layout(trainable);
      parameters = new Mirror("parameters", weights);
      buffers = new Mirror("buffers", size("averaged"));
      parked =
          channel.welcome(Math.max(weights + tensors.size(), buffers.values.length), mostWorkers);
    } catch (RuntimeException | OutOfMemoryError e) {
      channel.close();
      throw e;
    }
  }

  public long steps() {
    return channel.hello().steps();
  }

  public Layout layout() {
    return layout;
  }

  /** The same, with a flag for each tensor that says whether the batch used it. */
  public Layout gradientLayout() {
    List<Tensor> all = new ArrayList<>(layout.tensors());
    all.add(new Tensor("the flags of use", layout.size(), all.size(), 1));
    return new Layout(all);
  }

  /** What all workers' scripts must have in common, by names that a message can show. */
  public Map<String, String> description() {
    Map<String, String> all = new LinkedHashMap<>();
    tensors.forEach(
        tensor ->
            all.put("the script's tensor " + Printable.of(tensor.name()), tensor.description()));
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
    for (Mirror mirror : List.of(parameters, buffers)) {
      mirror.fetch();
      mirror.changed = true;
    }
    return List.of(parameters.values, buffers.values);
  }

  /** Sets where the script is to stop in the next step. */
  public void stopAt(Stop next) {
    stop = next;
  }

  @Override
  public float[] parameters() {
    return parameters.values;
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
    if (stop == Stop.LOCAL) {
      endStep(step - 1);
    }
    if (parked.event().equals("ready")) {
      lr = parked.lr();
      go(step);
    }
    if (parked.event().equals("diverged")) {
      throw new DivergedException("the script's gradient is not finite at step " + (step + 1));
    }
  }

  @Override
  public float[] gradient() {
    if (gradient.length == 0) {
      gradient = new float[gradientLayout().size()];
    }
    channel.fetch("gradient", gradient);
    return gradient;
  }

  /**
   * The script has taken its step already, unless it waits for the mean gradient. Its own rate
   * counts.
   */
  @Override
  public void update(float unused) {
    if (stop == Stop.GRADIENT) {
      channel.load("gradient", gradient);
    }
  }

  /** Lets the script go on to the end of this step. */
  public void endStep(long step) {
    if (!parked.event().equals("ready")) {
      go(step);
    }
  }

  /** In place of the copy of x, which saves a vector. */
  @Override
  public float[] displacement(float[] anchor) {
    parameters.flush();
    parameters.fetch();
    parameters.stale = true;
    float[] x = parameters.values;
    for (int i = 0; i < x.length; i++) {
      x[i] = anchor[i] - x[i];
    }
    return x;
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
   */
  public List<Map<String, Double>> finish(long step) {
    flush();
    return channel.finish(step);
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

  /** The script leaves an empty file where it could not write one. */
  void writeFile(String action, Path file) throws IOException {
    ask(Map.of("do", action, "path", file.toAbsolutePath().toString()));
    if (Files.size(file) == 0) {
      throw new IOException("the script could not write it; its log says why");
    }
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

  private void go(long step) {
    flush();
    clock.begin();
    try {
      parked =
          channel.ask(
              Map.of("do", "go", "step", step, "mode", stop.name().toLowerCase(Locale.ROOT)));
    } finally {
      clock.end();
    }
    logs.addAll(Objects.requireNonNullElse(parked.logs(), List.of()));
    forgetCopies();
  }

  private void flush() {
    parameters.flush();
    buffers.flush();
  }

  private long size(String role) {
    return tensors.stream()
        .filter(tensor -> tensor.role().equals(role))
        .mapToLong(ScriptTensor::size)
        .sum();
  }
}
