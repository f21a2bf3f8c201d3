package org.chocosgd.common.compress;

import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.jspecify.annotations.Nullable;

/** Q(v) keeps the k entries of largest magnitude. */
record TopK(Fraction fraction) implements Scheme {
  @Override
  public String spec() {
    return "top:" + fraction.text();
  }

  @Override
  public Codec codec(Layout layout, long seed) {
    return new Format(layout, seed, fraction);
  }

  @Override
  public double guaranteedDelta(int size) {
    return fraction.keptShare(size);
  }

  /** δ = k/d · (the mean square of the kept entries)/(the mean square of all). */
  @Override
  public double delta(float[] sample, int size) {
    double share = fraction.keptShare(size);
    int k = Math.max(1, (int) Math.round(share * sample.length));
    TopSelection selection = new TopSelection();
    selection.select(sample, null, 0, sample.length, k);
    double kept = 0;
    for (int i = 0; i < k; i++) {
      kept += (double) selection.value(i) * selection.value(i);
    }
    return share * (kept / k) / (Norms.squared(sample, null) / sample.length);
  }

  private static final class Format extends TensorCodec {
    private static final int BATCH = 512;

    private final int[] positions = new int[BATCH];
    private final int[] fields = new int[BATCH];
    private final float[] values = new float[BATCH];
    private final Fraction fraction;
    private final TopSelection selection = new TopSelection();

    Format(Layout layout, long seed, Fraction fraction) {
      super(layout, seed, size -> maxBits(fraction.of(size), size));
      this.fraction = fraction;
    }

    private static long maxBits(int k, int size) {
      return (long) Float.SIZE * k + RiceParameter.maxBits(k, size - k);
    }

    @Override
    void write(float[] a, float @Nullable [] b, Tensor tensor, long key, BitWriter out) {
      int k = fraction.of(tensor.size());
      int shift = RiceParameter.shift(k, tensor.size() - k);
      selection.select(a, b, tensor.offset(), tensor.end(), k);
      int next = tensor.offset();
      for (int i = 0; i < k; i++) {
        int bits = Float.floatToRawIntBits(finite(selection.value(i), tensor));
        out.writeEntry(selection.index(i) - next, shift, Integer.toUnsignedLong(bits), Float.SIZE);
        next = selection.index(i) + 1;
      }
    }

    @Override
    void read(BitReader in, Tensor tensor, long key, Sink sink) {
      int k = fraction.of(tensor.size());
      int shift = RiceParameter.shift(k, tensor.size() - k);
      int next = tensor.offset();
      int end = tensor.end();
      for (int left = k; left > 0; left -= BATCH) {
        int count = Math.min(BATCH, left);
        in.readEntries(count, shift, next, end, positions, Float.SIZE, fields);
        for (int i = 0; i < count; i++) {
          values[i] = in.finite(Float.intBitsToFloat(fields[i]));
        }
        sink.add(positions, values, count);
        next = positions[count - 1] + 1;
      }
    }
  }
}
