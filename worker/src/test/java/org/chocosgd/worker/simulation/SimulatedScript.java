package org.chocosgd.worker.simulation;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.chocosgd.common.Sha256;
import org.chocosgd.worker.script.ScriptChannel;
import org.chocosgd.worker.script.ScriptEvent;
import org.chocosgd.worker.script.ScriptTensor;

/** Stands in for a PyTorch script: it follows the orders as the package chocosgd does. */
final class SimulatedScript implements ScriptChannel {
  private static final int WEIGHTS = Quadratic.LAYOUT.size();

  private final SimulatedWorker worker;
  private final long steps;
  private final float[] x = new float[WEIGHTS];
  private final float[] buffers = new float[Quadratic.STATISTICS];
  private final float[] frozen = new float[1];
  private final float[] momentum = new float[WEIGHTS];

  /** Its loader: the batches that it has drawn, and the seed. */
  private final float[] loader = new float[2];

  /** With the flags of use. */
  private final float[] gradient = new float[WEIGHTS + 2];

  private final Map<String, float[]> tensors =
      Map.of("weights", x, "buffers", buffers, "frozen", frozen);
  private String parked = "ready";

  /** Like most scripts, each begins with random weights of its own. */
  SimulatedScript(SimulatedWorker worker, long steps) {
    this.worker = worker;
    this.steps = steps;
    Arrays.fill(x, worker.rank / 16f);
    frozen[0] = worker.rank;
  }

  float frozen() {
    return frozen[0];
  }

  boolean hasMomentum() {
    return momentum[0] != 0;
  }

  @Override
  public ScriptEvent hello() {
    List<ScriptTensor> described =
        List.of(
            new ScriptTensor("weights", List.of(4L, 6L), "trainable", "float32"),
            new ScriptTensor("bias", List.of(4L), "trainable", "float32"),
            new ScriptTensor("buffers", List.of((long) buffers.length), "averaged", "float32"),
            new ScriptTensor("frozen", List.of(1L), "other", "float32"));
    return new ScriptEvent(
        "hello", 0, null, steps, described, null, 0, null, null, null, null, null, 0, 0, null, 0,
        null);
  }

  @Override
  public ScriptEvent welcome(Map<String, Object> run) {
    return event(parked, null);
  }

  @Override
  public ScriptEvent ask(Map<String, Object> order) {
    List<?> names = (List<?>) order.getOrDefault("names", List.of());
    List<float[]> named = names.stream().map(tensors::get).toList();
    switch ((String) order.get("do")) {
      case "go" -> {
        return go((Long) order.get("step"), (String) order.get("mode"));
      }
      case "hash" -> {
        return event("done", hashes((List<?>) order.get("parts")));
      }
      case "reset_optimizer" -> Arrays.fill(momentum, 0);
      case "reseed" -> loader[1] = (Integer) order.get("shift");
      case "note_taken" -> {}
      case "tell_place" -> {
        return new ScriptEvent(
            "done", 0, null, 0, null, null, 0, null, null, null, null, Map.of(), 0, 0, null, 0,
            null);
      }
      case "save_state" -> write(order, List.of(momentum, loader, buffers, frozen));
      case "restore_state" -> read(order, List.of(momentum, loader, buffers, frozen));
      case "write_tensors" -> write(order, named);
      case "read_tensors" -> {
        float mark = buffers[0];
        read(order, named);
        buffers[0] = mark;
      }
      case "write_optimizer" -> write(order, List.of(momentum));
      case "read_optimizer" -> read(order, List.of(momentum));
      default -> throw new AssertionError(order);
    }
    return event("done", null);
  }

  @Override
  public ScriptEvent next() {
    throw new AssertionError("it waits for each order");
  }

  @Override
  public void fetch(String vector, int from, float[] into, int count) {
    System.arraycopy(vector(vector), from, into, 0, count);
  }

  @Override
  public void load(String vector, int from, float[] values, int first, int count) {
    System.arraycopy(values, first, vector(vector), from, count);
  }

  @Override
  public Optional<ScriptEvent> release(Map<String, Object> order) {
    return Optional.empty();
  }

  @Override
  public Optional<String> awaitExit() {
    return Optional.empty();
  }

  @Override
  public void close() {}

  private ScriptEvent go(long step, String mode) {
    String before = parked;
    parked = "ready";
    if (mode.equals("skip")) {
      return event(parked, null);
    }
    if (before.equals("ready")) {
      worker.gradient(step, x, buffers, (long) loader[0]++, (long) loader[1], gradient);
      Arrays.fill(gradient, WEIGHTS, gradient.length, 1);
      parked =
          mode.equals("gradient") ? "gradient" : mode.equals("parameters") ? "stepped" : "ready";
    }
    if (!before.equals("stepped") && !parked.equals("gradient")) {
      for (int i = 0; i < WEIGHTS; i++) {
        momentum[i] = momentum[i] / 2 + gradient[i];
        x[i] -= 0.05f * momentum[i];
      }
    }
    return event(parked, null);
  }

  private Map<String, String> hashes(List<?> parts) {
    Map<String, String> hashes = new HashMap<>(Map.of("frozen", Sha256.hex(frozen)));
    if (parts.contains("trainable")) {
      hashes.put("weights", Sha256.hex(x));
    }
    if (parts.contains("buffers")) {
      hashes.put("buffers", Sha256.hex(Arrays.copyOfRange(buffers, 1, buffers.length)));
    }
    return hashes;
  }

  private float[] vector(String name) {
    return Map.of("parameters", x, "buffers", buffers, "gradient", gradient).get(name);
  }

  private static ScriptEvent event(String name, Map<String, String> hashes) {
    return new ScriptEvent(
        name, 0, null, 0, null, null, 0.05, hashes, null, null, null, null, 0, 0, null, 0, null);
  }

  private static void write(Map<String, Object> order, List<float[]> vectors) {
    ByteBuffer bytes =
        ByteBuffer.allocate(Float.BYTES * vectors.stream().mapToInt(v -> v.length).sum());
    vectors.forEach(bytes.order(ByteOrder.LITTLE_ENDIAN).asFloatBuffer()::put);
    try {
      Files.write(Path.of((String) order.get("path")), bytes.array());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void read(Map<String, Object> order, List<float[]> vectors) {
    try {
      byte[] bytes = Files.readAllBytes(Path.of((String) order.get("path")));
      vectors.forEach(ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).asFloatBuffer()::get);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
