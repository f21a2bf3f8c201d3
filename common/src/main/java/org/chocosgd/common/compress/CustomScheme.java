package org.chocosgd.common.compress;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.jspecify.annotations.Nullable;

/** A program's own Q. Each tensor goes as its length in four bytes, and then its code. */
record CustomScheme(TensorFormat format) implements Scheme {
  @Override
  public String spec() {
    return "own:" + format.name();
  }

  @Override
  public Codec codec(Layout layout, long seed) {
    return new Format(layout, seed, format);
  }

  /** Nothing is known of the worst case. */
  @Override
  public double guaranteedDelta(int size) {
    return 0;
  }

  @Override
  public double delta(float[] sample, int size) {
    float[] decoded = new float[sample.length];
    format.decode(format.encode(sample.clone(), 0), 0, decoded);
    double delta = 1 - Norms.squared(sample, decoded) / Norms.squared(sample, null);
    if (!Double.isFinite(delta) || delta < 0) {
      throw new BadInputException(
          "the compressor "
              + format.name()
              + " errs by more than the size of a tensor, so no gamma follows from it; scale its values down, or set gamma");
    }
    return delta;
  }

  private static final class Format extends TensorCodec {
    private final TensorFormat format;
    private final Map<Integer, float[]> scratch = new HashMap<>();

    Format(Layout layout, long seed, TensorFormat format) {
      super(layout, seed, size -> Integer.SIZE + 8L * Math.max(0, format.maxBytes((int) size)));
      this.format = format;
    }

    @Override
    void write(float[] a, float @Nullable [] b, Tensor tensor, long key, BitWriter out) {
      float[] values = scratch.computeIfAbsent(tensor.size(), float[]::new);
      for (int i = 0, at = tensor.offset(); i < values.length; i++, at++) {
        values[i] = finite(b == null ? a[at] : a[at] - b[at], tensor);
      }
      byte[] code = format.encode(values, key);
      if (code.length > format.maxBytes(values.length)) {
        throw new BadInputException(
            "the compressor %s made %d bytes of %d weights; raise its maxBytes"
                .formatted(format.name(), code.length, values.length));
      }
      out.write(code.length, Integer.SIZE);
      System.arraycopy(code, 0, out.bytes(), out.claim(code.length), code.length);
    }

    @Override
    void read(BitReader in, Tensor tensor, long key, Sink sink) {
      int length = in.read(Integer.SIZE);
      if (length < 0 || length > format.maxBytes(tensor.size())) {
        throw in.malformed("a tensor's length is out of range");
      }
      int at = in.claim(length);
      float[] values = scratch.computeIfAbsent(tensor.size(), float[]::new);
      Arrays.fill(values, 0);
      format.decode(Arrays.copyOfRange(in.bytes(), at, at + length), key, values);
      if (!Double.isFinite(Norms.squared(values, null))) {
        throw in.notFinite();
      }
      sink.add(values, tensor.offset());
    }
  }
}
