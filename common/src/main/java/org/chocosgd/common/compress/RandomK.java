package org.chocosgd.common.compress;

import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.jspecify.annotations.Nullable;

/** Q(v) keeps k entries chosen uniformly at random, times d/k in the unbiased form. */
record RandomK(Fraction fraction, boolean scaledUp) implements Scheme {
  @Override
  public String spec() {
    return "random:" + fraction.text();
  }

  @Override
  public Codec codec(Layout layout, long seed) {
    return new Format(layout, seed, this);
  }

  @Override
  public Scheme unbiased() {
    return new RandomK(fraction, true);
  }

  @Override
  public double guaranteedDelta(int size) {
    double share = fraction.keptShare(size);
    return scaledUp ? 2 - 1 / share : share;
  }

  /** The expected error is the same for every vector. */
  @Override
  public double delta(float[] sample, int size) {
    return guaranteedDelta(size);
  }

  private static final class Format extends TensorCodec {
    private final RandomK scheme;
    private final int[] chosen;
    private final int[] positions;
    private final float[] values;

    Format(Layout layout, long seed, RandomK scheme) {
      super(layout, seed, size -> (long) Float.SIZE * scheme.fraction().of(size));
      this.scheme = scheme;
      int largest = layout.tensors().stream().mapToInt(Tensor::size).max().orElse(1);
      chosen = new int[BitPositions.words(largest)];
      values = new float[scheme.fraction().of(largest)];
      positions = new int[values.length + BitPositions.SLACK];
    }

    @Override
    void write(float[] a, float @Nullable [] b, Tensor tensor, long key, BitWriter out) {
      int k = draw(tensor, key);
      float gain = scheme.scaledUp() ? (float) ((double) tensor.size() / k) : 1;
      int at = out.claim(Float.BYTES * k);
      for (int i = 0; i < k; i++) {
        values[i] = TensorPasses.entry(a, b, positions[i]);
      }
      for (int i = 0; i < k; i++) {
        LittleEndian.setFloat(out.bytes(), at + Float.BYTES * i, finite(gain * values[i], tensor));
      }
    }

    @Override
    void read(BitReader in, Tensor tensor, long key, Sink sink) {
      int k = draw(tensor, key);
      int at = in.claim(Float.BYTES * k);
      for (int i = 0; i < k; i++) {
        values[i] = in.finite(LittleEndian.getFloat(in.bytes(), at + Float.BYTES * i));
      }
      sink.add(positions, values, k);
    }

    /**
     * Fills {@link #positions} with a uniform k-subset by Floyd's algorithm, and returns k. They
     * ascend, so that the model is walked in memory order.
     */
    private int draw(Tensor tensor, long key) {
      int size = tensor.size();
      int k = scheme.fraction().of(size);
      SeededRandom random = new SeededRandom(key);
      for (int last = size - k; last < size; last++) {
        int pick = random.nextInt(last + 1);
        if ((chosen[pick >>> 5] & (1 << pick)) != 0) {
          pick = last;
        }
        chosen[pick >>> 5] |= 1 << pick;
      }
      return BitPositions.drain(chosen, size, tensor.offset(), positions, 0);
    }
  }
}
