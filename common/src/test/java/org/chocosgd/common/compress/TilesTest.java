package org.chocosgd.common.compress;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.chocosgd.common.random.SeededRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Each vector pass against its scalar twin, at odd offsets and on special values. */
class TilesTest {
  private static final int SIZE = Tiles.SIZE;
  private static final Tiles SCALAR = new ScalarTiles();
  private static final Tiles VECTOR = TensorPasses.tiles(SIZE);
  private static final float[] SPECIAL = {
    0f, -0f, Float.MIN_VALUE, -Float.MAX_VALUE, Float.POSITIVE_INFINITY, Float.NEGATIVE_INFINITY
  };

  private static float[] input(Vectors.Kind kind, long seed) {
    float[] v = Vectors.of(kind, SIZE + 9, seed);
    for (int i = 0; i < SPECIAL.length; i++) {
      // Seeds differ in their places, as the sign of ∞ − ∞ is not specified.
      v[(int) (40 * seed) + 67 * i] = SPECIAL[i];
    }
    return v;
  }

  private static void assertSame(Function<Tiles, Object> pass) {
    assertThat(pass.apply(VECTOR)).isEqualTo(pass.apply(SCALAR));
  }

  private static byte[] floats(Tiles tiles, float[] a, float[] b) {
    byte[] out = new byte[Float.BYTES * SIZE + 5];
    tiles.packFloats(a, 3, b, 7, SIZE, out, 1);
    return out;
  }

  @Test
  void wholeTilesTakeTheVectorPath() {
    assertThat(VECTOR).isInstanceOf(VectorTiles.class);
    assertThat(TensorPasses.tiles(SIZE - 1)).isInstanceOf(ScalarTiles.class);
  }

  @ParameterizedTest
  @EnumSource
  void floatsMatch(Vectors.Kind kind) {
    float[] a = input(kind, 1);
    float[] b = input(kind, 2);
    assertSame(tiles -> floats(tiles, a, b));
    assertSame(
        tiles -> {
          float[] target = b.clone();
          byte[] q = floats(SCALAR, a, b);
          tiles.addFloats(q, 1, 0.3f, target, 5, SIZE);
          tiles.pullFloats(q, floats(SCALAR, b, a), 1, 0.7f, target, 2, SIZE);
          return target;
        });
  }

  @Test
  void aValueThatIsNotFiniteIsFoundInEveryPlace() {
    float[] v = new float[SIZE + 9];
    Arrays.fill(v, -Float.MAX_VALUE);
    byte[] bytes = floats(SCALAR, v, new float[v.length]);
    float[] bad = {Float.NaN, Float.POSITIVE_INFINITY, Float.NEGATIVE_INFINITY};
    for (Tiles tiles : new Tiles[] {SCALAR, VECTOR}) {
      assertThat(tiles.allFinite(bytes, 1, SIZE)).isTrue();
      for (int n = 0; n < SIZE; n++) {
        byte[] spoilt = bytes.clone();
        LittleEndian.setFloat(spoilt, 1 + Float.BYTES * n, bad[n % bad.length]);
        assertThat(tiles.allFinite(spoilt, 1, SIZE)).isFalse();
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void signsMatch(Vectors.Kind kind) {
    float[] a = input(kind, 1);
    float[] b = input(kind, 2);
    assertSame(
        tiles -> {
          byte[] own = new byte[SIZE / 8 + 5];
          byte[] theirs = own.clone();
          float[] lanes = new float[Tiles.COLUMNS];
          tiles.packSigns(a, 3, b, 7, SIZE, own, 1, lanes);
          tiles.packSigns(b, 1, new float[SIZE], 0, SIZE, theirs, 1, lanes);
          float[] target = a.clone();
          tiles.addSigns(own, 1, -0.3f, target, 5, SIZE);
          tiles.pullSigns(theirs, 0.9f, own, 0f, 1, 0.7f, target, 2, SIZE);
          byte[] third = own.clone();
          tiles.packSigns(a, 9, a, 0, SIZE, third, 1, lanes);
          float[] publicCopy = b.clone();
          byte[][] in = {own, theirs, third};
          float[] scales = {0.2f, 0.9f, 1.7f};
          tiles.applyThreeSigns(
              in, 1, scales, new float[] {0.3f, 0.4f}, publicCopy, target, 4, SIZE);
          return new Object[] {in, lanes, target, publicCopy};
        });
  }

  @ParameterizedTest
  @EnumSource
  void marksMatch(Vectors.Kind kind) {
    float[] a = input(kind, 1);
    float[] b = input(kind, 2);
    a[100] = Float.NaN;
    int tie = TensorPasses.magnitude(a[13] - b[17]);
    for (int floor : new int[] {-1, 0, tie, TensorPasses.magnitude(Float.POSITIVE_INFINITY)}) {
      assertSame(
          tiles -> {
            int[] marks = new int[SIZE / 32 + 2];
            tiles.markAbove(a, 3, b, 7, SIZE, floor, marks, 1);
            return marks;
          });
    }
    for (float factor : new float[] {0, 0.2f, 1e38f, Float.POSITIVE_INFINITY}) {
      assertSame(
          tiles -> {
            int[] marks = new int[SIZE / 32 + 2];
            tiles.markDithered(a, 3, b, 7, SIZE, factor, SeededRandom.key(1, 2), marks, 1);
            return marks;
          });
      assertSame(
          tiles -> {
            int[][] words = new int[3][Tiles.COLUMNS + 1];
            tiles.markOnes(
                a, 3, b, 7, factor, SeededRandom.key(1, 2), words[0], words[1], words[2], 1);
            float[] target = b.clone();
            tiles.addOnes(words[0], words[2], 1, -0.3f, target, 5);
            return new Object[] {words[0], words[1], target};
          });
    }
  }

  @Test
  void marksAreListedInOrderAndCleared() {
    SeededRandom random = new SeededRandom(1);
    for (int entries = 1; entries < 300; entries++) {
      int rarity = 1 + random.nextInt(20);
      int[] chosen = IntStream.range(0, entries).filter(n -> random.nextInt(rarity) == 0).toArray();
      int[] marks = new int[BitPositions.words(entries)];
      for (int n : chosen) {
        marks[n / 32] |= 1 << (n % 32);
      }
      int[] positions = new int[chosen.length + BitPositions.SLACK];
      int count = BitPositions.drain(marks, entries, 0, positions, 0);
      assertThat(Arrays.copyOf(positions, count)).isEqualTo(chosen);
      assertThat(marks).containsOnly(0);
    }
  }
}
