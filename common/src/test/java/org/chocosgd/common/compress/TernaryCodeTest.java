package org.chocosgd.common.compress;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Layouts;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TernaryCodeTest {
  @ParameterizedTest
  @ValueSource(doubles = {0.125, 0.17, 0.25, 0.33, 0.42, 0.5, 0.58, 0.67})
  void entriesComeBackFromLittleMoreThanTheirEntropy(double density) {
    Random random = new Random(1);
    int[] masks = new int[1024];
    int[] signs = random.ints(masks.length).toArray();
    for (int n = 0; n < Integer.SIZE * masks.length; n++) {
      masks[n / Integer.SIZE] |= (random.nextDouble() < density ? 1 : 0) << n;
    }
    // The rarest symbols have the longest codes.
    masks[0] = -1;
    masks[1] = 0;
    Message message = new Message();
    BitWriter out = new BitWriter(message, 16 * masks.length);
    TernaryCode.write(
        masks,
        signs,
        Arrays.stream(masks).map(Integer::bitCount).sum(),
        new long[2 * masks.length],
        out);
    out.finish();

    int[] masksRead = new int[masks.length];
    int[] signsRead = new int[masks.length];
    BitReader in = new BitReader(message, 0, 0);
    TernaryCode.read(in, masksRead, signsRead);
    in.finish();
    assertThat(masksRead).isEqualTo(masks);
    assertThat(signsRead)
        .isEqualTo(IntStream.range(0, masks.length).map(w -> signs[w] & masks[w]).toArray());
    double entropy =
        density
            - (density * Math.log(density) + (1 - density) * Math.log(1 - density)) / Math.log(2);
    assertThat(message.length() / (4.0 * masks.length)).isLessThan(1.08 * entropy);
  }

  @Test
  void aDamagedMessageIsRefusedOrDecodedWithinItsTensor() {
    Layout layout = Layouts.ofSizes(2 * LevelBlock.SIZE);
    Codec codec = Vectors.codec("qsgd:7", layout);
    byte[] whole =
        Vectors.encode(codec, Vectors.of(Vectors.Kind.GAUSSIAN, layout.size(), 1), 0, 0)
            .toByteArray();
    assertThat(whole[Float.BYTES] & 1).as("the first block has the code").isOne();
    int refused = 0;
    for (int at = 0; at < whole.length; at++) {
      byte[] damaged = whole.clone();
      damaged[at] ^= (byte) (1 << (at % Byte.SIZE));
      try {
        codec.add(Message.of(damaged), 0, 0, 1, new float[layout.size()]);
      } catch (RunFailedException malformed) {
        refused++;
      }
    }
    assertThat(refused).isPositive();
  }

  /** A hash of Q(v) as the first release decoded it, which had no such code. */
  @ParameterizedTest
  @CsvSource({
    "GAUSSIAN,1506871465",
    "HEAVY_TAILED,1146791835",
    "CLUSTERED,-2097839900",
    "TIES,1596415272"
  })
  void qsgdKeepsItsValues(Vectors.Kind kind, int hash) {
    float[] q =
        Vectors.compress(
            Vectors.codec("qsgd:8", Vectors.MLP), Vectors.of(kind, Vectors.MLP.size(), 1), 1, 2);
    assertThat(Arrays.hashCode(q)).isEqualTo(hash);
  }
}
