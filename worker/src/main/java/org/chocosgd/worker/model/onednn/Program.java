package org.chocosgd.worker.model.onednn;

import static org.bytedeco.dnnl.global.dnnl.dnnl_memory_destroy;
import static org.bytedeco.dnnl.global.dnnl.dnnl_memory_set_data_handle;
import static org.bytedeco.dnnl.global.dnnl.dnnl_primitive_destroy;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.ToIntFunction;
import org.bytedeco.dnnl.dnnl_exec_arg_t;
import org.bytedeco.dnnl.dnnl_memory;
import org.bytedeco.dnnl.dnnl_primitive;
import org.jspecify.annotations.Nullable;

/** The steps of one pass over a batch of a fixed size. It owns their native objects. */
final class Program implements AutoCloseable {
  interface Step {
    void run(PassArguments pass);
  }

  private record Operand(dnnl_memory memory, Buffer buffer) {}

  private final List<Step> steps = new ArrayList<>();
  private final Set<Buffer> buffers = new LinkedHashSet<>();
  private final List<Buffer> exposed = new ArrayList<>();
  private final List<Operand> operands = new ArrayList<>();
  private final List<Runnable> releases = new ArrayList<>();
  private @Nullable Arena home;
  private long bytes;

  /** The number of steps so far, with those inside loops. */
  private int written;

  /** Says that the next step is Java's, and reads or writes this buffer. */
  void expose(Buffer buffer) {
    use(buffer);
    exposed.add(buffer);
  }

  /** Says that the next step is a primitive, which reaches the buffer through this object. */
  void attach(dnnl_memory memory, Buffer buffer) {
    use(buffer);
    operands.add(new Operand(memory, buffer));
    releases.add(() -> dnnl_memory_destroy(memory));
  }

  void own(dnnl_primitive primitive, dnnl_exec_arg_t arguments) {
    releases.add(() -> dnnl_primitive_destroy(primitive));
    releases.add(arguments::close);
  }

  void add(Step step) {
    steps.add(step);
    written++;
  }

  /** Makes the steps that the body adds run several times. */
  void repeat(ToIntFunction<PassArguments> times, Runnable body) {
    int outside = steps.size();
    int start = written;
    body.run();
    List<Step> inside = steps.subList(outside, steps.size());
    Step[] loop = inside.toArray(Step[]::new);
    inside.clear();
    buffers.forEach(buffer -> buffer.outlast(start, written));
    add(
        pass -> {
          for (pass.row = 0; pass.row < times.applyAsInt(pass); pass.row++) {
            for (Step step : loop) {
              step.run(pass);
            }
          }
        });
  }

  /** Comes after the last step. */
  void planMemory() {
    bytes = Buffer.pack(List.copyOf(buffers));
  }

  long bytes() {
    return bytes;
  }

  void run(Arena arena, PassArguments pass) {
    if (arena != home) {
      for (Operand operand : operands) {
        Device.check(
            dnnl_memory_set_data_handle(operand.memory(), arena.at(operand.buffer().offset())));
      }
      exposed.forEach(buffer -> buffer.expose(arena));
      home = arena;
    }
    for (int i = 0; i < steps.size(); i++) {
      steps.get(i).run(pass);
    }
  }

  private void use(Buffer buffer) {
    buffer.useAt(written);
    buffers.add(buffer);
  }

  @Override
  public void close() {
    releases.forEach(Runnable::run);
    releases.clear();
  }
}
