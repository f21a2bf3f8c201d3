package org.chocosgd.worker.model.onednn;

import java.util.function.ToIntFunction;
import org.chocosgd.worker.model.graph.Window;

/** A window as the pairs of numbers that oneDNN takes. */
final class WindowDims {
  final long[] kernel;
  final long[] strides;

  /** The pixels between two taps, so a dense kernel has 0. */
  final long[] gaps;

  final long[] before;
  final long[] after;

  WindowDims(Window window) {
    kernel = pair(window, Window.Axis::kernel);
    strides = pair(window, Window.Axis::stride);
    gaps = pair(window, axis -> axis.dilation() - 1);
    before = pair(window, Window.Axis::before);
    after = pair(window, Window.Axis::after);
  }

  private static long[] pair(Window window, ToIntFunction<Window.Axis> part) {
    return new long[] {part.applyAsInt(window.vertical()), part.applyAsInt(window.horizontal())};
  }
}
