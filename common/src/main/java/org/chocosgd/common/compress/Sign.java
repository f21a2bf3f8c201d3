package org.chocosgd.common.compress;

import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.jspecify.annotations.Nullable;

/**
 * Q(v) = (‖v‖₁/d)·sign(v), with sign(0) = +1, for each block of a tensor.
 *
 * @param block the entries that share a scale; {@link #WHOLE} for all of a tensor
 */
record Sign(int block) implements Scheme {
  static final int WHOLE = Integer.MAX_VALUE;

  Sign {
    if (block < 1) {
      throw new IllegalArgumentException("a block of " + block);
    }
  }

  @Override
  public String spec() {
    return block == WHOLE ? "sign" : "sign:" + block;
  }

  @Override
  public Codec codec(Layout layout, long seed) {
    return new Format(layout, seed, block);
  }

  @Override
  public double guaranteedDelta(int size) {
    return 1.0 / Math.min(size, block);
  }

  /** δ = ‖v‖₁²/(d‖v‖²), with the numerator summed over the blocks. */
  @Override
  public double delta(float[] sample, int size) {
    double squared = Norms.squared(sample, null);
    double delta = 0;
    for (int from = 0, count; from < sample.length; from += count) {
      count = Math.min(block, sample.length - from);
      double sum = Norms.sum(sample, null, from, from + count);
      delta += sum * sum / (count * squared);
    }
    return delta;
  }

  private static final class Format extends TensorCodec {
    private final int block;

    Format(Layout layout, long seed, int block) {
      super(layout, seed, size -> (size / block) * bits(block) + bits(size % block));
      this.block = block;
    }

    private static long bits(int count) {
      return count == 0 ? 0 : Float.SIZE + 8L * signBytes(count);
    }

    private static int signBytes(int count) {
      return (count - 1) / 8 + 1;
    }

    @Override
    void write(float[] a, float @Nullable [] b, Tensor tensor, long key, BitWriter out) {
      for (int from = tensor.offset(), count; from < tensor.end(); from += count) {
        count = Math.min(block, tensor.end() - from);
        int at = out.claim(Float.BYTES + signBytes(count));
        double sum = passes.packSigns(a, b, from, from + count, out.bytes(), at + Float.BYTES);
        if (Double.isInfinite(sum)) {
          sum = Norms.sum(a, b, from, from + count);
        }
        LittleEndian.setFloat(out.bytes(), at, finite((float) (sum / count), tensor));
      }
    }

    @Override
    void read(BitReader in, Tensor tensor, long key, Sink sink) {
      for (int from = tensor.offset(), count; from < tensor.end(); from += count) {
        count = Math.min(block, tensor.end() - from);
        float value = sink.scale * in.readScale();
        passes.addSigns(
            in.bytes(), in.claim(signBytes(count)), value, sink.target, from, from + count);
      }
    }

    /** One pass over the two vectors, whatever the number of neighbours. */
    @Override
    public void applyRound(Round round, float[] publicCopy, float[] pull) {
      BitReader[] readers = readers(round);
      byte[][] signs = bytes(readers);
      float[] scales = new float[readers.length];
      for (Tensor tensor : layout.tensors()) {
        for (int from = tensor.offset(), count; from < tensor.end(); from += count) {
          count = Math.min(block, tensor.end() - from);
          int at = 0;
          for (int j = 0; j < readers.length; j++) {
            scales[j] = readers[j].readScale();
            at = readers[j].claim(signBytes(count));
          }
          passes.applySigns(
              signs, at, scales, round.weights(), publicCopy, pull, from, from + count);
        }
      }
      for (BitReader reader : readers) {
        reader.finish();
      }
    }
  }
}
