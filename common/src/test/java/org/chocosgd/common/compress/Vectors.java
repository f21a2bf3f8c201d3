package org.chocosgd.common.compress;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Layouts;
import org.chocosgd.common.vector.Tensor;

/** Seeded inputs for the codecs' tests, and the round trip that most of them make. */
final class Vectors {
  static final Layout MLP = Layouts.ofSizes(784 * 256, 256, 256 * 128, 128, 1280, 10);
  static final Layout AWKWARD =
      Layouts.ofSizes(1, 2, 7, 8, 9, 63, 64, 65, 513, 1025, 4096, 4097, 30_011);

  enum Kind {
    GAUSSIAN,
    HEAVY_TAILED,
    CLUSTERED,
    ZEROS,
    TIES,
    ASCENDING,
    SPIKES,
    HUGE,
    SUBNORMAL
  }

  private Vectors() {}

  static float[] of(Kind kind, int size, long seed) {
    SeededRandom random = new SeededRandom(seed);
    float[] v = new float[size];
    for (int i = 0; i < size; i++) {
      double normal = random.nextGaussian();
      v[i] =
          (float)
              switch (kind) {
                case GAUSSIAN -> normal;
                case HEAVY_TAILED -> normal * StrictMath.exp(random.nextGaussian());
                case CLUSTERED -> i / 300 % 9 == 0 ? normal : normal / 100;
                case ZEROS -> 0 * normal;
                case TIES -> Math.signum(normal);
                case ASCENDING -> i;
                case SPIKES -> i % 5000 == 0 ? normal : 0;
                case HUGE -> Math.signum(normal) * random.nextDouble() * 3e37;
                case SUBNORMAL -> normal * 1e-39;
              };
    }
    return v;
  }

  /** The trainable tensors of ResNet-20 on CIFAR-10: each convolution has a batch norm. */
  static Layout resnet20() {
    IntStream.Builder sizes = IntStream.builder().add(3 * 9 * 16).add(16).add(16);
    int in = 16;
    for (int out = 16; out <= 64; out *= 2) {
      if (in != out) {
        sizes.add(in * out).add(out).add(out);
      }
      for (int i = 0; i < 6; i++) {
        sizes.add(in * 9 * out).add(out).add(out);
        in = out;
      }
    }
    return Layouts.ofSizes(sizes.add(640).add(10).build().toArray());
  }

  static Codec codec(String spec, Layout layout) {
    return Compressor.parse(spec).codec(layout, 7);
  }

  static Message encode(Codec codec, float[] v, int sender, long step) {
    Message message = new Message();
    codec.encode(v, sender, step, message);
    // As from a socket: no slack after the last byte.
    return Message.of(message.toByteArray());
  }

  /** Q(v). */
  static float[] compress(Codec codec, float[] v, int sender, long step) {
    float[] q = new float[v.length];
    codec.add(encode(codec, v, sender, step), sender, step, 1, q);
    return q;
  }

  static float[] slice(float[] v, Tensor tensor) {
    return Arrays.copyOfRange(v, tensor.offset(), tensor.end());
  }

  static double squaredDistance(float[] a, float[] b) {
    return IntStream.range(0, a.length).mapToDouble(i -> Math.pow((double) a[i] - b[i], 2)).sum();
  }

  static double squaredNorm(float[] v) {
    return squaredDistance(v, new float[v.length]);
  }
}
