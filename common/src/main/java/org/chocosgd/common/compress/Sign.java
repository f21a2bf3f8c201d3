package org.chocosgd.common.compress;

import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.jspecify.annotations.Nullable;

/** Q(v) = (‖v‖₁/d)·sign(v), with sign(0) = +1. */
record Sign() implements Scheme {
  @Override
  public String spec() {
    return "sign";
  }

  @Override
  public Codec codec(Layout layout, long seed) {
    return new Format(layout, seed);
  }

  @Override
  public double guaranteedDelta(int size) {
    return 1.0 / size;
  }

  /** δ = ‖v‖₁²/(d‖v‖²). */
  @Override
  public double delta(float[] sample, int size) {
    double sum = Norms.sum(sample, null, 0, sample.length);
    return sum * sum / (sample.length * Norms.squared(sample, null, 0, sample.length));
  }

  private static final class Format extends TensorCodec {
    Format(Layout layout, long seed) {
      super(layout, seed, size -> Float.SIZE + 8L * signBytes(size));
    }

    private static int signBytes(int size) {
      return (size - 1) / 8 + 1;
    }

    @Override
    void write(float[] a, float @Nullable [] b, Tensor tensor, long key, BitWriter out) {
      int at = out.claim(Float.BYTES + signBytes(tensor.size()));
      double sum =
          passes.packSigns(a, b, tensor.offset(), tensor.end(), out.bytes(), at + Float.BYTES);
      if (Double.isInfinite(sum)) {
        sum = Norms.sum(a, b, tensor.offset(), tensor.end());
      }
      LittleEndian.setFloat(out.bytes(), at, finite((float) (sum / tensor.size()), tensor));
    }

    @Override
    void read(BitReader in, Tensor tensor, long key, Sink sink) {
      float value = sink.scale * in.readScale();
      int at = in.claim(signBytes(tensor.size()));
      passes.addSigns(in.bytes(), at, value, sink.target, tensor.offset(), tensor.end());
    }

    /** One pass over the two vectors, whatever the number of neighbours. */
    @Override
    public void applyRound(Round round, float[] publicCopy, float[] pull) {
      BitReader[] readers = readers(round);
      byte[][] signs = bytes(readers);
      float[] scales = new float[readers.length];
      for (Tensor tensor : layout.tensors()) {
        int at = 0;
        for (int j = 0; j < readers.length; j++) {
          scales[j] = readers[j].readScale();
          at = readers[j].claim(signBytes(tensor.size()));
        }
        passes.applySigns(
            signs, at, scales, round.weights(), publicCopy, pull, tensor.offset(), tensor.end());
      }
      for (BitReader reader : readers) {
        reader.finish();
      }
    }
  }
}
