package org.chocosgd.common.compress;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.List;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Layouts;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What every codec promises. */
class CodecTest {
  static List<String> specs() {
    return List.of(
        "none", "sign", "sign:7", "sign:600", "top:0.1", "random:0.1", "qsgd:4", "qsgd:16");
  }

  private static float[] gaussian(Layout layout, long seed) {
    return Vectors.of(Vectors.Kind.GAUSSIAN, layout.size(), seed);
  }

  private static Codec.Round ring(Message own, Message left, Message right) {
    return new Codec.Round(
        5, 0, own, new int[] {1, 2}, new Message[] {left, right}, new float[] {0.25f, 0.4f});
  }

  @ParameterizedTest
  @MethodSource("specs")
  void aUsedCodecWritesADifferenceAsAFreshOneWritesItsValue(String spec) {
    Layout layout = Vectors.AWKWARD;
    float[] a = gaussian(layout, 1);
    float[] b = gaussian(layout, 2);
    Codec used = Vectors.codec(spec, layout);
    Message message = new Message();
    used.encode(b, 0, 0, message);
    used.encodeDifference(a, b, 3, 4, message);
    for (int i = 0; i < a.length; i++) {
      a[i] -= b[i];
    }
    assertThat(message.toByteArray())
        .isEqualTo(Vectors.encode(Vectors.codec(spec, layout), a, 3, 4).bytes());
  }

  @ParameterizedTest
  @MethodSource("specs")
  void aRoundMovesThePublicCopyAndThePull(String spec) {
    Layout layout = Vectors.AWKWARD;
    Codec codec = Vectors.codec(spec, layout);
    Message[] messages = new Message[3];
    float[][] q = new float[3][];
    Arrays.setAll(messages, j -> Vectors.encode(codec, gaussian(layout, j), j, 5));
    Arrays.setAll(q, j -> Vectors.compress(codec, gaussian(layout, j), j, 5));
    float[] publicCopy = gaussian(layout, 8);
    float[] pull = gaussian(layout, 9);
    float[] expectedCopy = publicCopy.clone();
    float[] expectedPull = pull.clone();
    for (int i = 0; i < pull.length; i++) {
      expectedCopy[i] += q[0][i];
      expectedPull[i] += 0.25f * (q[1][i] - q[0][i]) + 0.4f * (q[2][i] - q[0][i]);
    }
    codec.applyRound(ring(messages[0], messages[1], messages[2]), publicCopy, pull);
    assertThat(publicCopy).isEqualTo(expectedCopy);
    assertThat(pull).containsExactly(expectedPull, within(2e-6f));
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3, 5})
  void aSignRoundIsExactAtAnyDegree(int degree) {
    Layout layout = Vectors.AWKWARD;
    Codec codec = Vectors.codec("sign", layout);
    Message[] received = new Message[degree];
    float[] weights = new float[degree];
    float[] own = Vectors.compress(codec, gaussian(layout, 9), 0, 5);
    float[] expected = new float[own.length];
    for (int j = 0; j < degree; j++) {
      received[j] = Vectors.encode(codec, gaussian(layout, j), 0, 5);
      weights[j] = 1f / (3 + j);
      float[] q = Vectors.compress(codec, gaussian(layout, j), 0, 5);
      for (int i = 0; i < q.length; i++) {
        expected[i] += weights[j] * (q[i] - own[i]);
      }
    }
    float[] publicCopy = new float[own.length];
    float[] pull = new float[own.length];
    Message sent = Vectors.encode(codec, gaussian(layout, 9), 0, 5);
    codec.applyRound(
        new Codec.Round(5, 0, sent, new int[degree], received, weights), publicCopy, pull);
    assertThat(publicCopy).isEqualTo(own);
    assertThat(pull).isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(strings = {"random:0.1", "qsgd:4"})
  void randomnessDiffersBySeedSenderStepAndTensor(String spec) {
    Layout layout = Layouts.ofSizes(500, 500);
    float[] v = new float[1000];
    Arrays.fill(v, 1);
    Codec codec = Vectors.codec(spec, layout);
    float[] q = Vectors.compress(codec, v, 0, 0);
    assertThat(q)
        .isNotEqualTo(Vectors.compress(codec, v, 1, 0))
        .isNotEqualTo(Vectors.compress(codec, v, 0, 1))
        .isNotEqualTo(Vectors.compress(Compressor.parse(spec).codec(layout, 8), v, 0, 0));
    assertThat(Arrays.copyOf(q, 500)).isNotEqualTo(Arrays.copyOfRange(q, 500, 1000));
  }

  @ParameterizedTest
  @ValueSource(strings = {"none", "sign", "top:0.001", "random:1", "qsgd:4"})
  void sendsNothingThatIsNotFinite(String spec) {
    Layout layout = Layouts.ofSizes(5, 3000);
    for (float bad : new float[] {Float.NaN, Float.POSITIVE_INFINITY, Float.NEGATIVE_INFINITY}) {
      float[] v = gaussian(layout, 1);
      v[1234] = bad;
      assertThatThrownBy(() -> Vectors.encode(Vectors.codec(spec, layout), v, 0, 0))
          .isInstanceOf(DivergedException.class)
          .hasMessageContaining("vector1");
    }
  }

  @ParameterizedTest
  @MethodSource("specs")
  void refusesAMessageOfTheWrongLength(String spec) {
    Layout layout = Layouts.ofSizes(3, 70, 9);
    Codec codec = Vectors.codec(spec, layout);
    Message good = Vectors.encode(codec, gaussian(layout, 1), 1, 5);
    float[] target = new float[layout.size()];
    for (int length = 0; length < good.length() + 10; length++) {
      if (length != good.length()) {
        Message bad = Message.of(good.toByteArray());
        bad.setLength(length);
        assertThatThrownBy(() -> codec.add(bad, 1, 5, 1, target))
            .isInstanceOf(RunFailedException.class);
        assertThatThrownBy(() -> codec.applyRound(ring(good, good, bad), target, target.clone()))
            .isInstanceOf(RunFailedException.class)
            .hasMessageContaining("worker 2");
      }
    }
  }

  @ParameterizedTest
  @MethodSource("specs")
  void refusesAValueThatIsNotFinite(String spec) {
    Codec codec = Vectors.codec(spec, Layouts.ofSizes(1));
    Message good = Vectors.encode(codec, new float[] {1}, 0, 5);
    Message bad = Message.of(good.toByteArray());
    Arrays.fill(bad.bytes(), (byte) 0xFF);
    assertThatThrownBy(() -> codec.add(bad, 1, 5, 1, new float[1]))
        .hasMessageContaining("not finite");
    assertThatThrownBy(() -> codec.applyRound(ring(good, bad, good), new float[1], new float[1]))
        .hasMessageContaining("not finite");
  }

  @ParameterizedTest
  @MethodSource("specs")
  void garbageIsRefusedOrDecodesToFiniteValues(String spec) {
    Layout layout = Layouts.ofSizes(3, 300, 9);
    Codec codec = Vectors.codec(spec, layout);
    Message good = Vectors.encode(codec, gaussian(layout, 1), 1, 5);
    SeededRandom random = new SeededRandom(4);
    for (int trial = 0; trial < 3000; trial++) {
      byte[] bytes = good.toByteArray();
      for (int changes = 1 << random.nextInt(10); changes > 0; changes--) {
        bytes[random.nextInt(bytes.length)] = (byte) (trial % 3 == 0 ? 0 : random.nextLong());
      }
      float[] target = new float[layout.size()];
      try {
        codec.add(Message.of(bytes), 1, 5, 1, target);
      } catch (RunFailedException e) {
        assertThat(e).hasMessageContaining("malformed");
      }
      assertThat(Vectors.squaredNorm(target)).isFinite();
    }
  }

  @ParameterizedTest
  @MethodSource("specs")
  void aWarmRoundAllocatesNothingThatGrowsWithTheModel(String spec) {
    Layout layout = Layouts.ofSizes(500_000, 10);
    Codec codec = Vectors.codec(spec, layout);
    float[] x = gaussian(layout, 1);
    float[] publicCopy = x.clone();
    float[] pull = new float[x.length];
    Message message = new Message();
    Codec.Round round = ring(message, message, message);
    // The JIT warms up on another codec, which leaves this one's buffers as they were made.
    Codec other = Vectors.codec(spec, layout);
    Message scratch = new Message();
    float[] zeros = new float[x.length];
    PassProbe.repeatUntilUnboxed(
        () -> {
          other.encodeDifference(x, x, 0, 5, scratch);
          other.applyRound(ring(scratch, scratch, scratch), pull, pull);
          other.encodeDifference(x, zeros, 0, 5, scratch);
          other.applyRound(ring(scratch, scratch, scratch), pull, pull);
        },
        8192);
    // Start on the shortest message there is, so that a later, longer one would show.
    codec.encodeDifference(x, publicCopy, 0, 5, message);
    codec.applyRound(round, publicCopy, pull);
    Arrays.fill(publicCopy, 0);
    long allocated =
        PassProbe.allocatedBy(
            () -> {
              codec.encodeDifference(x, publicCopy, 0, 5, message);
              codec.applyRound(round, publicCopy, pull);
            });
    assertThat(allocated).isPositive().isLessThan(8192);
  }
}
