package org.chocosgd.common.compress;

import static jdk.incubator.vector.VectorOperators.AND;
import static jdk.incubator.vector.VectorOperators.ASHR;
import static jdk.incubator.vector.VectorOperators.LSHR;
import static jdk.incubator.vector.VectorOperators.OR;
import static jdk.incubator.vector.VectorOperators.XOR;

import java.util.stream.IntStream;
import jdk.incubator.vector.ByteVector;
import jdk.incubator.vector.FloatVector;
import jdk.incubator.vector.IntVector;
import jdk.incubator.vector.VectorShape;
import jdk.incubator.vector.VectorSpecies;
import org.chocosgd.common.vector.Simd;

/**
 * The Vector API, for whole tiles only. It repeats {@link ScalarTiles} operation for operation.
 *
 * <p>No vector passes between methods, as it would be boxed wherever C2 declined to inline. There
 * are no masks either, which Java 17 turns into bits one lane at a time. An accumulator must not
 * start from a static constant, or Java 17 boxes it on every turn of the loop.
 */
final class VectorTiles implements Tiles {
  private static final VectorShape SHAPE = VectorShape.forBitSize(Simd.chosen().bits());
  private static final VectorSpecies<Float> FLOATS = VectorSpecies.of(float.class, SHAPE);
  private static final VectorSpecies<Integer> INTS = VectorSpecies.of(int.class, SHAPE);
  private static final VectorSpecies<Byte> BYTES = VectorSpecies.of(byte.class, SHAPE);
  private static final int WIDTH = FLOATS.length();

  private static final IntVector SIGN = IntVector.broadcast(INTS, Integer.MIN_VALUE);
  private static final IntVector MAGNITUDE = IntVector.broadcast(INTS, Integer.MAX_VALUE);
  private static final FloatVector ZERO = FloatVector.zero(FLOATS);
  private static final FloatVector ONE = FloatVector.broadcast(FLOATS, 1f);
  private static final int[] BIT = IntStream.range(0, Integer.SIZE).map(n -> 1 << n).toArray();
  private static final int[] INDEX = IntStream.range(0, SIZE).toArray();

  @Override
  public void packFloats(float[] a, int i, float[] b, int j, int count, byte[] out, int at) {
    for (int n = 0; n < count; n += WIDTH) {
      FloatVector.fromArray(FLOATS, a, i + n)
          .sub(FloatVector.fromArray(FLOATS, b, j + n))
          .reinterpretAsBytes()
          .intoArray(out, at + Float.BYTES * n);
    }
  }

  @Override
  public boolean allFinite(byte[] in, int at, int count) {
    // Adding one to the exponent carries into the sign bit only if the exponent is all ones.
    IntVector exponentOne = IntVector.broadcast(INTS, 1 << 23);
    IntVector carries = IntVector.zero(INTS);
    for (int n = 0; n < Float.BYTES * count; n += Float.BYTES * WIDTH) {
      IntVector bits = ByteVector.fromArray(BYTES, in, at + n).reinterpretAsInts();
      carries = carries.lanewise(OR, bits.lanewise(AND, MAGNITUDE).add(exponentOne));
    }
    return carries.reduceLanes(OR) >= 0;
  }

  @Override
  public void addFloats(byte[] in, int at, float scale, float[] target, int from, int count) {
    FloatVector factor = FloatVector.broadcast(FLOATS, scale);
    for (int n = 0; n < count; n += WIDTH) {
      FloatVector q = ByteVector.fromArray(BYTES, in, at + Float.BYTES * n).reinterpretAsFloats();
      FloatVector.fromArray(FLOATS, target, from + n)
          .add(q.mul(factor))
          .intoArray(target, from + n);
    }
  }

  @Override
  public void pullFloats(
      byte[] in, byte[] own, int at, float weight, float[] pull, int from, int count) {
    FloatVector factor = FloatVector.broadcast(FLOATS, weight);
    for (int n = 0; n < count; n += WIDTH) {
      int offset = at + Float.BYTES * n;
      FloatVector theirs = ByteVector.fromArray(BYTES, in, offset).reinterpretAsFloats();
      FloatVector ours = ByteVector.fromArray(BYTES, own, offset).reinterpretAsFloats();
      FloatVector.fromArray(FLOATS, pull, from + n)
          .add(theirs.sub(ours).mul(factor))
          .intoArray(pull, from + n);
    }
  }

  @Override
  public void packSigns(
      float[] a, int i, float[] b, int j, int count, byte[] out, int at, float[] lanes) {
    for (int column = 0; column < COLUMNS; column += WIDTH) {
      IntVector words = IntVector.zero(INTS);
      FloatVector sum = FloatVector.fromArray(FLOATS, lanes, column);
      for (int n = column; n < count; n += COLUMNS) {
        FloatVector value =
            FloatVector.fromArray(FLOATS, a, i + n).sub(FloatVector.fromArray(FLOATS, b, j + n));
        words = words.add(words).add(value.add(ZERO).reinterpretAsInts().lanewise(LSHR, 31));
        sum = sum.add(value.abs());
      }
      words.reinterpretAsBytes().intoArray(out, at + Integer.BYTES * column);
      sum.intoArray(lanes, column);
    }
  }

  @Override
  public void addSigns(byte[] in, int at, float value, float[] target, int from, int count) {
    IntVector bits = IntVector.broadcast(INTS, Float.floatToRawIntBits(value));
    for (int column = 0; column < COLUMNS; column += WIDTH) {
      IntVector words =
          ByteVector.fromArray(BYTES, in, at + Integer.BYTES * column).reinterpretAsInts();
      for (int n = column; n < count; n += COLUMNS) {
        FloatVector q = words.lanewise(AND, SIGN).lanewise(XOR, bits).reinterpretAsFloats();
        FloatVector.fromArray(FLOATS, target, from + n).add(q).intoArray(target, from + n);
        words = words.add(words);
      }
    }
  }

  @Override
  public void pullSigns(
      byte[] in,
      float scale,
      byte[] own,
      float ownScale,
      int at,
      float weight,
      float[] pull,
      int from,
      int count) {
    IntVector bits = IntVector.broadcast(INTS, Float.floatToRawIntBits(scale));
    IntVector ownBits = IntVector.broadcast(INTS, Float.floatToRawIntBits(ownScale));
    FloatVector factor = FloatVector.broadcast(FLOATS, weight);
    for (int column = 0; column < COLUMNS; column += WIDTH) {
      int offset = at + Integer.BYTES * column;
      IntVector theirs = ByteVector.fromArray(BYTES, in, offset).reinterpretAsInts();
      IntVector ours = ByteVector.fromArray(BYTES, own, offset).reinterpretAsInts();
      for (int n = column; n < count; n += COLUMNS) {
        FloatVector q = theirs.lanewise(AND, SIGN).lanewise(XOR, bits).reinterpretAsFloats();
        FloatVector ownQ = ours.lanewise(AND, SIGN).lanewise(XOR, ownBits).reinterpretAsFloats();
        FloatVector.fromArray(FLOATS, pull, from + n)
            .add(q.sub(ownQ).mul(factor))
            .intoArray(pull, from + n);
        theirs = theirs.add(theirs);
        ours = ours.add(ours);
      }
    }
  }

  @Override
  public void applyThreeSigns(
      byte[][] in,
      int at,
      float[] scales,
      float[] weights,
      float[] publicCopy,
      float[] pull,
      int from,
      int count) {
    IntVector ownBits = IntVector.broadcast(INTS, Float.floatToRawIntBits(scales[0]));
    IntVector leftBits = IntVector.broadcast(INTS, Float.floatToRawIntBits(scales[1]));
    IntVector rightBits = IntVector.broadcast(INTS, Float.floatToRawIntBits(scales[2]));
    FloatVector leftWeight = FloatVector.broadcast(FLOATS, weights[0]);
    FloatVector rightWeight = FloatVector.broadcast(FLOATS, weights[1]);
    for (int column = 0; column < COLUMNS; column += WIDTH) {
      int offset = at + Integer.BYTES * column;
      IntVector own = ByteVector.fromArray(BYTES, in[0], offset).reinterpretAsInts();
      IntVector left = ByteVector.fromArray(BYTES, in[1], offset).reinterpretAsInts();
      IntVector right = ByteVector.fromArray(BYTES, in[2], offset).reinterpretAsInts();
      for (int n = column; n < count; n += COLUMNS) {
        FloatVector ownQ = own.lanewise(AND, SIGN).lanewise(XOR, ownBits).reinterpretAsFloats();
        FloatVector leftQ = left.lanewise(AND, SIGN).lanewise(XOR, leftBits).reinterpretAsFloats();
        FloatVector rightQ =
            right.lanewise(AND, SIGN).lanewise(XOR, rightBits).reinterpretAsFloats();
        FloatVector.fromArray(FLOATS, publicCopy, from + n)
            .add(ownQ)
            .intoArray(publicCopy, from + n);
        FloatVector.fromArray(FLOATS, pull, from + n)
            .add(leftQ.sub(ownQ).mul(leftWeight))
            .add(rightQ.sub(ownQ).mul(rightWeight))
            .intoArray(pull, from + n);
        own = own.add(own);
        left = left.add(left);
        right = right.add(right);
      }
    }
  }

  @Override
  public void markAbove(
      float[] a, int i, float[] b, int j, int count, int floor, int[] marks, int at) {
    IntVector floors = IntVector.broadcast(INTS, floor);
    for (int start = 0; start < count; start += Integer.SIZE) {
      IntVector word = IntVector.zero(INTS);
      for (int bit = 0; bit < Integer.SIZE; bit += WIDTH) {
        IntVector magnitude =
            FloatVector.fromArray(FLOATS, a, i + start + bit)
                .sub(FloatVector.fromArray(FLOATS, b, j + start + bit))
                .reinterpretAsInts()
                .lanewise(AND, MAGNITUDE);
        IntVector above = floors.sub(magnitude).lanewise(ASHR, 31);
        word = word.lanewise(OR, above.lanewise(AND, IntVector.fromArray(INTS, BIT, bit)));
      }
      marks[at + (start >>> 5)] = word.reduceLanes(OR);
    }
  }

  @Override
  public void markOnes(
      float[] a,
      int i,
      float[] b,
      int j,
      float factor,
      long key,
      int[] ones,
      int[] others,
      int[] signs,
      int at) {
    FloatVector factors = FloatVector.broadcast(FLOATS, factor);
    FloatVector half = FloatVector.broadcast(FLOATS, 0.5f);
    IntVector first = IntVector.broadcast(INTS, i + (int) key);
    IntVector highKey = IntVector.broadcast(INTS, (int) (key >>> 32));
    IntVector firstMixer = IntVector.broadcast(INTS, TensorPasses.FIRST_MIXER);
    IntVector secondMixer = IntVector.broadcast(INTS, TensorPasses.SECOND_MIXER);
    IntVector one = IntVector.broadcast(INTS, TensorPasses.BITS_OF_ONE);
    IntVector surely = IntVector.broadcast(INTS, TensorPasses.SURELY_ONE);
    for (int column = 0; column < COLUMNS; column += WIDTH) {
      IntVector marked = IntVector.zero(INTS);
      IntVector doubtful = IntVector.zero(INTS);
      IntVector negative = IntVector.zero(INTS);
      for (int n = column; n < SIZE; n += COLUMNS) {
        IntVector h = IntVector.fromArray(INTS, INDEX, n).add(first);
        h = h.lanewise(XOR, h.lanewise(LSHR, 16)).mul(firstMixer).lanewise(XOR, highKey);
        h = h.lanewise(XOR, h.lanewise(LSHR, 13)).mul(secondMixer);
        FloatVector dither = h.lanewise(LSHR, 9).lanewise(OR, one).reinterpretAsFloats().sub(ONE);
        FloatVector value =
            FloatVector.fromArray(FLOATS, a, i + n).sub(FloatVector.fromArray(FLOATS, b, j + n));
        FloatVector scaled = value.mul(factors).abs();
        IntVector offCentre = scaled.sub(dither).sub(half).abs().reinterpretAsInts();
        marked =
            marked
                .add(marked)
                .add(dither.reinterpretAsInts().sub(scaled.reinterpretAsInts()).lanewise(LSHR, 31));
        doubtful = doubtful.add(doubtful).add(surely.sub(offCentre).lanewise(LSHR, 31));
        negative = negative.add(negative).add(value.reinterpretAsInts().lanewise(LSHR, 31));
      }
      IntVector both = marked.lanewise(AND, doubtful);
      marked.lanewise(XOR, both).intoArray(ones, at + column);
      both.intoArray(others, at + column);
      negative.intoArray(signs, at + column);
    }
  }

  @Override
  public void addOnes(int[] ones, int[] signs, int at, float value, float[] target, int from) {
    IntVector bits = IntVector.broadcast(INTS, Float.floatToRawIntBits(value));
    for (int column = 0; column < COLUMNS; column += WIDTH) {
      IntVector present = IntVector.fromArray(INTS, ones, at + column);
      IntVector negative = IntVector.fromArray(INTS, signs, at + column);
      for (int n = column; n < SIZE; n += COLUMNS) {
        FloatVector q =
            negative
                .lanewise(AND, SIGN)
                .lanewise(XOR, bits)
                .lanewise(AND, present.lanewise(ASHR, 31))
                .reinterpretAsFloats();
        FloatVector.fromArray(FLOATS, target, from + n).add(q).intoArray(target, from + n);
        present = present.add(present);
        negative = negative.add(negative);
      }
    }
  }

  @Override
  public void markDithered(
      float[] a, int i, float[] b, int j, int count, float factor, long key, int[] marks, int at) {
    FloatVector factors = FloatVector.broadcast(FLOATS, factor);
    IntVector first = IntVector.broadcast(INTS, i + (int) key);
    IntVector highKey = IntVector.broadcast(INTS, (int) (key >>> 32));
    IntVector firstMixer = IntVector.broadcast(INTS, TensorPasses.FIRST_MIXER);
    IntVector secondMixer = IntVector.broadcast(INTS, TensorPasses.SECOND_MIXER);
    IntVector one = IntVector.broadcast(INTS, TensorPasses.BITS_OF_ONE);
    for (int start = 0; start < count; start += Integer.SIZE) {
      IntVector word = IntVector.zero(INTS);
      for (int bit = 0; bit < Integer.SIZE; bit += WIDTH) {
        int n = start + bit;
        IntVector h = IntVector.fromArray(INTS, INDEX, n).add(first);
        h = h.lanewise(XOR, h.lanewise(LSHR, 16)).mul(firstMixer).lanewise(XOR, highKey);
        h = h.lanewise(XOR, h.lanewise(LSHR, 13)).mul(secondMixer);
        IntVector dither =
            h.lanewise(LSHR, 9)
                .lanewise(OR, one)
                .reinterpretAsFloats()
                .sub(ONE)
                .reinterpretAsInts();
        IntVector magnitude =
            FloatVector.fromArray(FLOATS, a, i + n)
                .sub(FloatVector.fromArray(FLOATS, b, j + n))
                .mul(factors)
                .reinterpretAsInts()
                .lanewise(AND, MAGNITUDE);
        IntVector above = dither.sub(magnitude).lanewise(ASHR, 31);
        word = word.lanewise(OR, above.lanewise(AND, IntVector.fromArray(INTS, BIT, bit)));
      }
      marks[at + (start >>> 5)] = word.reduceLanes(OR);
    }
  }
}
