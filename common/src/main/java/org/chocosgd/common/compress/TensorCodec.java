package org.chocosgd.common.compress;

import java.util.Arrays;
import java.util.function.IntToLongFunction;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.jspecify.annotations.Nullable;

/** The walk over a model's tensors that all codecs share. A subclass codes one tensor. */
abstract class TensorCodec implements Codec {
  /** Where decoded entries go: onto one vector, or onto two, so that one decoding serves both. */
  static final class Sink {
    final float scale;
    final float[] target;
    private final float secondScale;
    private final float @Nullable [] second;

    private Sink(float scale, float[] target, float secondScale, float @Nullable [] second) {
      this.scale = scale;
      this.target = target;
      this.secondScale = secondScale;
      this.second = second;
    }

    /** Takes entries in batches, so that their cache misses overlap. */
    void add(int[] positions, float[] values, int count) {
      scatter(positions, values, count, scale, target);
      if (second != null) {
        scatter(positions, values, count, secondScale, second);
      }
    }

    /** Takes a block's entries of ±value; see {@link TensorPasses#addOnes}. */
    void addOnes(int[] ones, int[] signs, float value, int from) {
      TensorPasses.addOnes(ones, signs, scale * value, target, from);
      if (second != null) {
        TensorPasses.addOnes(ones, signs, secondScale * value, second, from);
      }
    }

    /** Takes a whole tensor. */
    void add(float[] values, int offset) {
      for (int i = 0; i < values.length; i++) {
        target[offset + i] += scale * values[i];
        if (second != null) {
          second[offset + i] += secondScale * values[i];
        }
      }
    }

    private static void scatter(
        int[] positions, float[] values, int count, float scale, float[] target) {
      for (int i = 0; i < count; i++) {
        target[positions[i]] += scale * values[i];
      }
    }
  }

  final TensorPasses passes = new TensorPasses();
  final Layout layout;
  private final long seed;
  private final int maxLength;

  /** {@code maxBits} bounds the code of a tensor of the given size. */
  TensorCodec(Layout layout, long seed, IntToLongFunction maxBits) {
    this.layout = layout;
    this.seed = SeededRandom.of(seed, "compress").nextLong();
    long bytes =
        (layout.tensors().stream().mapToInt(Tensor::size).mapToLong(maxBits).sum() + 7) / 8;
    if (bytes > Message.MAX_LENGTH - BitWriter.SLACK) {
      throw new BadInputException(
          "a message for "
              + layout.size()
              + " weights could pass 2 GB; use a stronger --compressor");
    }
    maxLength = (int) bytes;
  }

  /** Writes Q(a − b) of one tensor, where a missing b is zero. {@code key} seeds Q. */
  abstract void write(float[] a, float @Nullable [] b, Tensor tensor, long key, BitWriter out);

  /** Reads one tensor into the sink. */
  abstract void read(BitReader in, Tensor tensor, long key, Sink sink);

  @Override
  public final int maxLength() {
    return maxLength;
  }

  @Override
  public final void encode(float[] v, int sender, long step, Message out) {
    writeAll(v, null, sender, step, out);
  }

  @Override
  public final void encodeDifference(float[] a, float[] b, int sender, long step, Message out) {
    writeAll(a, b, sender, step, out);
  }

  @Override
  public final void add(Message q, int sender, long step, float scale, float[] target) {
    readAll(q, sender, step, new Sink(scale, target, 0, null));
  }

  /** Touches only the entries that were sent: pull += Σ w_j·q_j − (Σ w_j)·q_own. */
  @Override
  public void applyRound(Round round, float[] publicCopy, float[] pull) {
    float total = 0;
    for (float weight : round.weights()) {
      total += weight;
    }
    readAll(round.own(), round.rank(), round.step(), new Sink(1, publicCopy, -total, pull));
    for (int j = 0; j < round.senders().length; j++) {
      add(round.received()[j], round.senders()[j], round.step(), round.weights()[j], pull);
    }
  }

  /** Readers of a round's messages: the worker's own, then its neighbours'. */
  static BitReader[] readers(Round round) {
    BitReader[] readers = new BitReader[1 + round.senders().length];
    readers[0] = new BitReader(round.own(), round.rank(), round.step());
    for (int j = 1; j < readers.length; j++) {
      readers[j] = new BitReader(round.received()[j - 1], round.senders()[j - 1], round.step());
    }
    return readers;
  }

  static byte[][] bytes(BitReader[] readers) {
    byte[][] bytes = new byte[readers.length][];
    Arrays.setAll(bytes, j -> readers[j].bytes());
    return bytes;
  }

  /** Returns a value that is about to be sent, if it may be. */
  static float finite(float value, Tensor tensor) {
    if (!Float.isFinite(value)) {
      throw diverged(tensor);
    }
    return value;
  }

  static DivergedException diverged(Tensor tensor) {
    return new DivergedException("a value to send for " + tensor.name() + " is not finite");
  }

  private void writeAll(float[] a, float @Nullable [] b, int sender, long step, Message message) {
    BitWriter out = new BitWriter(message, maxLength);
    long key = key(sender, step);
    for (int t = 0; t < layout.tensors().size(); t++) {
      write(a, b, layout.tensors().get(t), SeededRandom.key(key, t), out);
    }
    out.finish();
  }

  private void readAll(Message message, int sender, long step, Sink sink) {
    BitReader in = new BitReader(message, sender, step);
    long key = key(sender, step);
    for (int t = 0; t < layout.tensors().size(); t++) {
      read(in, layout.tensors().get(t), SeededRandom.key(key, t), sink);
    }
    in.finish();
  }

  private long key(int sender, long step) {
    return SeededRandom.key(SeededRandom.key(seed, sender), step);
  }
}
