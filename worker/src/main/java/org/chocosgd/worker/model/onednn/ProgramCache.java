package org.chocosgd.worker.model.onednn;

import java.util.ArrayList;
import java.util.List;
import org.chocosgd.worker.model.Precision;
import org.jspecify.annotations.Nullable;

/** A network's programs, compiled once for each size of batch, and the arena that they share. */
final class ProgramCache implements AutoCloseable {
  @FunctionalInterface
  interface Compiler {
    Program compile(Device device, int rows, boolean training);
  }

  /** A full and a short batch, for training and for inference. */
  private static final int KEPT = 4;

  private record Compiled(int rows, boolean training, Program program) {}

  private final Device device;
  private final Compiler compiler;

  /** The most recently used is last. */
  private final List<Compiled> programs = new ArrayList<>();

  private @Nullable Arena arena;
  private boolean closed;

  /** Compiles the training step for a full batch, so that what oneDNN lacks shows at once. */
  ProgramCache(int threads, Precision precision, int capacity, Compiler compiler) {
    this(threads, precision, new int[] {capacity}, compiler);
  }

  /** Compiles the training step for each of these sizes. */
  ProgramCache(int threads, Precision precision, int[] sizes, Compiler compiler) {
    this.compiler = compiler;
    device = Device.open(threads, precision);
    try {
      for (int rows : sizes) {
        program(rows, true);
      }
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  void run(int rows, boolean training, PassArguments pass) {
    if (closed) {
      throw new IllegalStateException("the engine is closed");
    }
    device.enter();
    Program program = program(rows, training);
    if (arena == null || arena.bytes() < program.bytes()) {
      releaseArena();
      arena = new Arena(program.bytes());
    }
    program.run(arena, pass);
  }

  Device device() {
    return device;
  }

  long arenaBytes() {
    return arena == null ? 0 : arena.bytes();
  }

  @Override
  public void close() {
    if (!closed) {
      closed = true;
      programs.forEach(compiled -> compiled.program().close());
      releaseArena();
      device.close();
    }
  }

  private Program program(int rows, boolean training) {
    for (int i = programs.size() - 1; i >= 0; i--) {
      Compiled known = programs.get(i);
      if (known.rows() == rows && known.training() == training) {
        programs.add(programs.remove(i));
        return known.program();
      }
    }
    if (programs.size() == KEPT) {
      programs.remove(0).program().close();
    }
    Program program = compiler.compile(device, rows, training);
    programs.add(new Compiled(rows, training, program));
    return program;
  }

  private void releaseArena() {
    if (arena != null) {
      arena.close();
      arena = null;
    }
  }
}
