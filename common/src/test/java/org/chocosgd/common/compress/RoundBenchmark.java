package org.chocosgd.common.compress;

import java.util.concurrent.TimeUnit;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.vector.Kernels;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Layouts;
import org.chocosgd.common.vector.Tensor;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** What a step costs beside its gradient and its socket. {@code scripts/bench kernels} runs it. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Warmup(iterations = 10, time = 200, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 5, time = 100, timeUnit = TimeUnit.MILLISECONDS)
@Fork(
    value = 1,
    jvmArgsPrepend = {"--add-modules=jdk.incubator.vector", "-XX:+UseSerialGC", "-Xmx2g"})
public class RoundBenchmark {
  private static final Kernels.Descent DESCENT = new Kernels.Descent(0.9f, false, 1e-4f);
  private static final int[] NEIGHBOURS = {1, 2};

  /** So small that p stays dense and keeps x moving, as a gradient would. */
  private static final float[] MIXING = {1e-9f, 1e-9f};

  /** {@code mlp}, or the size of a single tensor. */
  @Param({"mlp", "2500000", "25000000"})
  public String weights;

  private Layout layout;
  private float[] x;
  private float[] publicCopy;
  private float[] pull;

  /** One worker's codec, and the messages of its two neighbours. */
  @State(Scope.Thread)
  public static class Ring {
    @Param({"sign", "top:0.01", "random:0.01", "qsgd:4", "qsgd:8", "none"})
    public String compressor;

    private final Message own = new Message();
    private final Message[] received = {new Message(), new Message()};
    private Codec codec;
    private long step;

    @Setup
    public void receive(RoundBenchmark model) {
      codec = Vectors.codec(compressor, model.layout);
      codec.encode(model.x, 1, 0, received[0]);
      codec.encode(model.pull, 2, 0, received[1]);
    }
  }

  @Setup
  public void fill() {
    layout = weights.equals("mlp") ? Vectors.MLP : Layouts.ofSizes(Integer.parseInt(weights));
    x = gaussian(1);
    publicCopy = new float[x.length];
    pull = gaussian(2);
  }

  @Benchmark
  public void arraycopy() {
    System.arraycopy(x, 0, publicCopy, 0, x.length);
  }

  @Benchmark
  public void descend() {
    Kernels.get().descend(DESCENT, 1e-6f, 1, pull, publicCopy, x);
  }

  /** x += γp, encode, and apply three messages. Each step draws new random positions. */
  @Benchmark
  public void round(Ring ring) {
    for (Tensor tensor : layout.tensors()) {
      Kernels.get().addScaled(0.01f, pull, x, tensor.offset(), tensor.end());
    }
    ring.codec.encodeDifference(x, publicCopy, 0, ++ring.step, ring.own);
    ring.codec.applyRound(
        new Codec.Round(ring.step, 0, ring.own, NEIGHBOURS, ring.received, MIXING),
        publicCopy,
        pull);
  }

  /** Repeats a draw of prime length, as 25 million fresh normal numbers take a second. */
  private float[] gaussian(long seed) {
    float[] draw = Vectors.of(Vectors.Kind.GAUSSIAN, Math.min(layout.size(), 1_000_003), seed);
    float[] v = new float[layout.size()];
    for (int at = 0; at < v.length; at += draw.length) {
      System.arraycopy(draw, 0, v, at, Math.min(draw.length, v.length - at));
    }
    return v;
  }
}
