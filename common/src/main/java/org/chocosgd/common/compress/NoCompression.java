package org.chocosgd.common.compress;

import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.jspecify.annotations.Nullable;

/** Q(v) = v, as float32. */
record NoCompression() implements Scheme {
  @Override
  public String spec() {
    return "none";
  }

  @Override
  public Codec codec(Layout layout, long seed) {
    return new Format(layout, seed);
  }

  @Override
  public double guaranteedDelta(int size) {
    return 1;
  }

  @Override
  public double delta(float[] sample, int size) {
    return 1;
  }

  private static final class Format extends TensorCodec {
    Format(Layout layout, long seed) {
      super(layout, seed, size -> (long) Float.SIZE * size);
    }

    @Override
    void write(float[] a, float @Nullable [] b, Tensor tensor, long key, BitWriter out) {
      int at = out.claim(Float.BYTES * tensor.size());
      if (!passes.packFloats(a, b, tensor.offset(), tensor.end(), out.bytes(), at)) {
        throw diverged(tensor);
      }
    }

    @Override
    void read(BitReader in, Tensor tensor, long key, Sink sink) {
      int at = in.claim(Float.BYTES * tensor.size());
      if (!passes.addFloats(
          in.bytes(), at, sink.scale, sink.target, tensor.offset(), tensor.end())) {
        throw in.notFinite();
      }
    }

    /** Subtracts before it scales, so that equal messages leave the pull exactly as it was. */
    @Override
    public void applyRound(Round round, float[] publicCopy, float[] pull) {
      BitReader[] readers = readers(round);
      for (BitReader in : readers) {
        in.claim(maxLength());
        in.finish();
      }
      int bad =
          passes.applyFloats(bytes(readers), round.weights(), publicCopy, pull, layout.size());
      if (bad >= 0) {
        throw readers[bad].notFinite();
      }
    }
  }
}
