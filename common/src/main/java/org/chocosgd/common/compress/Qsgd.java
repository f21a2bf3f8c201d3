package org.chocosgd.common.compress;

import org.chocosgd.common.vector.Kernels;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.jspecify.annotations.Nullable;

/**
 * Q(v) = ‖v‖/(sτ)·sign(v)·level, where s = 2^(bits − 1) and level is s|v|/‖v‖ rounded at random,
 * without bias, to one of 0 … s (Alistarh et al., 2017). τ is 1 in the unbiased form.
 */
record Qsgd(int bits, boolean scaledUp) implements Scheme {
  Qsgd {
    if (bits < 2 || bits > 16) {
      throw new IllegalArgumentException(bits + " is not in 2 to 16");
    }
  }

  @Override
  public String spec() {
    return "qsgd:" + bits;
  }

  @Override
  public Codec codec(Layout layout, long seed) {
    return new Format(layout, seed, this);
  }

  @Override
  public Scheme unbiased() {
    return new Qsgd(bits, true);
  }

  @Override
  public double guaranteedDelta(int size) {
    return scaledUp ? 1 - varianceBound(size) : 1 / tau(size);
  }

  /** A level with fractional part f has variance f(1 − f), and E‖Q‖² = (‖v‖² + variance)/τ². */
  @Override
  public double delta(float[] sample, int size) {
    double copies = (double) size / sample.length;
    double s = topLevel();
    double norm = Math.sqrt(copies * Norms.squared(sample, null));
    double variance = 0;
    for (float value : sample) {
      double level = s * Math.abs(value) / norm;
      double fraction = level - Math.floor(level);
      variance += fraction * (1 - fraction);
    }
    double tau = tau(size);
    return 2 / tau - (1 + copies * variance / (s * s)) / (tau * tau);
  }

  private int topLevel() {
    return 1 << (bits - 1);
  }

  private double varianceBound(int size) {
    double s = topLevel();
    return Math.min(size / (s * s), Math.sqrt(size) / s);
  }

  private double tau(int size) {
    return scaledUp ? 1 : 1 + varianceBound(size);
  }

  private static final class Format extends TensorCodec {
    /**
     * With so many bits, and so few other levels, a block with a {@link TernaryCode} is within its
     * bound.
     */
    private static final int FEWEST_TERNARY_BITS = 6;

    /** Fewer are shorter in a Rice code, and quick enough. */
    private static final int FEWEST_ONES = LevelBlock.SIZE / 8;

    private static final int MOST_OTHERS = LevelBlock.SIZE / 8;

    private final int[] ones = new int[LevelBlock.SIZE / Integer.SIZE];
    private final int[] signs = new int[ones.length];
    private final long[] halves = new long[2 * ones.length];
    private final Qsgd scheme;
    private final LevelBlock block;
    private final int[] indices = new int[LevelBlock.SIZE + BitPositions.SLACK];
    private final float[] values = new float[LevelBlock.SIZE];

    Format(Layout layout, long seed, Qsgd scheme) {
      super(
          layout,
          seed,
          size -> Float.SIZE + LevelBlock.maxBits(scheme.bits(), size) + size / LevelBlock.SIZE);
      this.scheme = scheme;
      block = new LevelBlock(scheme.bits());
    }

    @Override
    void write(float[] a, float @Nullable [] b, Tensor tensor, long key, BitWriter out) {
      int end = tensor.end();
      double norm = Math.sqrt(Kernels.get().squaredDistance(a, b, tensor.offset(), end));
      int s = scheme.topLevel();
      double tau = scheme.tau(tensor.size());
      float unit = finite((float) (norm / (s * tau)), tensor);
      double factor = s / norm;
      if (norm > 0 && unit < Float.MIN_NORMAL) {
        // A subnormal unit has few digits, so count the levels in the unit that is really sent.
        unit = Math.nextUp(unit);
        factor = 1 / (unit * tau);
      }
      out.writeFloat(unit);
      if (unit == 0) {
        return;
      }
      // Where the factor does not fit a float, every entry is a candidate.
      float filter = factor >= Float.MIN_NORMAL ? (float) factor : Float.POSITIVE_INFINITY;
      for (int start = tensor.offset(); start < end; ) {
        int length = Math.min(LevelBlock.SIZE, end - start);
        int count = hasManyOnes(tensor, length) ? writeOnes(a, b, start, filter, key, out) : -1;
        if (count < 0) {
          count = passes.selectDithered(a, b, start, start + length, filter, key, indices, values);
        }
        finite(unit * round(count, start, factor, key), tensor);
        block.write(length, out);
        start += length;
      }
    }

    /**
     * Whether a block of this tensor may have many levels of 1 and few above: s/√d is from 1/10 to
     * 1.
     */
    private boolean hasManyOnes(Tensor tensor, int length) {
      long squared = (long) scheme.topLevel() * scheme.topLevel();
      return length == LevelBlock.SIZE
          && scheme.bits() >= FEWEST_TERNARY_BITS
          && squared <= tensor.size()
          && tensor.size() <= 100 * squared;
    }

    /**
     * Writes whether the levels of 1 have a code of their own, and that code. Returns the number of
     * the other candidates, which it lists, or −1 if there is no such code.
     */
    private int writeOnes(
        float[] a, float @Nullable [] b, int start, float filter, long key, BitWriter out) {
      int others = passes.selectBesideOnes(a, b, start, filter, key, ones, signs, indices, values);
      int count = 0;
      for (int word : ones) {
        count += Integer.bitCount(word);
      }
      if (count < FEWEST_ONES || others > MOST_OTHERS) {
        out.write(0, 1);
        return -1;
      }
      out.write(1, 1);
      TernaryCode.write(ones, signs, count, halves, out);
      return others;
    }

    /** Fills the block with the candidates' levels, and returns the highest. */
    private int round(int count, int start, double factor, long key) {
      int s = scheme.topLevel();
      int highest = 0;
      block.clear();
      for (int i = 0; i < count; i++) {
        double exact = Math.abs(values[i]) * factor;
        // |v| ≤ ‖v‖, so the min undoes only the rounding of the norm. Level s is sent.
        int level = Math.min(s, (int) Math.ceil(exact - TensorPasses.dither(key, indices[i])));
        if (level > 0) {
          highest = Math.max(highest, level);
          block.add(indices[i] - start, level, Float.floatToRawIntBits(values[i]) >>> 31);
        }
      }
      return highest;
    }

    @Override
    void read(BitReader in, Tensor tensor, long key, Sink sink) {
      float unit = in.readScale();
      if (unit == 0) {
        return;
      }
      int end = tensor.end();
      for (int start = tensor.offset(); start < end; ) {
        int length = Math.min(LevelBlock.SIZE, end - start);
        if (hasManyOnes(tensor, length) && in.read(1) == 1) {
          TernaryCode.read(in, ones, signs);
          sink.addOnes(ones, signs, unit, start);
        }
        block.read(length, in);
        for (int i = 0; i < block.count(); i++) {
          indices[i] = start + block.position(i);
          values[i] = in.finite(unit * block.signedLevel(i));
        }
        sink.add(indices, values, block.count());
        start += length;
      }
    }
  }
}
