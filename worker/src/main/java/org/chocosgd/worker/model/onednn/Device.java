package org.chocosgd.worker.model.onednn;

import static org.bytedeco.dnnl.global.dnnl.dnnl_cpu;
import static org.bytedeco.dnnl.global.dnnl.dnnl_cpu_isa_avx2;
import static org.bytedeco.dnnl.global.dnnl.dnnl_cpu_isa_avx512_core;
import static org.bytedeco.dnnl.global.dnnl.dnnl_cpu_isa_avx512_core_bf16;
import static org.bytedeco.dnnl.global.dnnl.dnnl_engine_create;
import static org.bytedeco.dnnl.global.dnnl.dnnl_engine_destroy;
import static org.bytedeco.dnnl.global.dnnl.dnnl_get_effective_cpu_isa;
import static org.bytedeco.dnnl.global.dnnl.dnnl_out_of_memory;
import static org.bytedeco.dnnl.global.dnnl.dnnl_stream_create;
import static org.bytedeco.dnnl.global.dnnl.dnnl_stream_destroy;
import static org.bytedeco.dnnl.global.dnnl.dnnl_stream_in_order;
import static org.bytedeco.dnnl.global.dnnl.dnnl_success;

import org.bytedeco.dnnl.dnnl_engine;
import org.bytedeco.dnnl.dnnl_stream;
import org.bytedeco.dnnl.global.dnnl;
import org.bytedeco.javacpp.Loader;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.worker.model.Precision;
import org.chocosgd.worker.model.graph.UnsupportedNetworkException;

/** oneDNN's handles on the processor. A primitive has finished when its call returns. */
record Device(dnnl_engine engine, dnnl_stream stream, int threads, Precision precision)
    implements AutoCloseable {
  /** Takes fewer threads, or float32, where this machine leaves no choice. */
  static Device open(int threads, Precision wanted) {
    try {
      Loader.load(dnnl.class);
      threads = OpenMp.allowed(threads);
      OpenMp.limitThreads(threads);
    } catch (LinkageError e) {
      Throwable root = e;
      while (root.getCause() != null) {
        root = root.getCause();
      }
      throw new UnsupportedNetworkException(
          "oneDNN does not load on %s (%s)".formatted(Loader.getPlatform(), root.getMessage()));
    }
    // Emulated bfloat16 would be slower than float32.
    Precision precision = has(dnnl_cpu_isa_avx512_core_bf16) ? wanted : Precision.FLOAT32;
    Device device = new Device(new dnnl_engine(), new dnnl_stream(), threads, precision);
    check(dnnl_engine_create(device.engine, dnnl_cpu, 0));
    check(dnnl_stream_create(device.stream, device.engine, dnnl_stream_in_order));
    return device;
  }

  Hardware hardware() {
    return new Hardware(instructions(), threads, precision);
  }

  private static String instructions() {
    if (has(dnnl_cpu_isa_avx512_core)) {
      return "AVX-512";
    } else if (has(dnnl_cpu_isa_avx2)) {
      return "AVX2";
    }
    return isX86() ? "SSE or AVX" : Loader.getPlatform();
  }

  private static boolean has(int instructions) {
    return isX86() && (dnnl_get_effective_cpu_isa() & instructions) == instructions;
  }

  private static boolean isX86() {
    return Loader.getPlatform().endsWith("x86_64");
  }

  static void check(int status) {
    if (status == dnnl_out_of_memory) {
      throw new RunFailedException(
          "oneDNN is out of memory; free some memory, or train with a smaller --batch-size in a new run");
    } else if (status != dnnl_success) {
      throw new IllegalStateException("oneDNN failed with status " + status);
    }
  }

  /** Comes before this thread makes or runs a primitive. */
  void enter() {
    OpenMp.limitThreads(threads);
  }

  @Override
  public void close() {
    dnnl_stream_destroy(stream);
    dnnl_engine_destroy(engine);
  }
}
