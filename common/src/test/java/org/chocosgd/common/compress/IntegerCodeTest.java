package org.chocosgd.common.compress;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import java.util.stream.LongStream;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.Message;
import org.junit.jupiter.api.Test;

class IntegerCodeTest {
  private final Random random = new Random(1);

  @Test
  void anyValuesComeBackWithinTheBound() {
    for (int trial = 0; trial < 2000; trial++) {
      int bits = 1 + random.nextInt(IntegerCode.MAX_BITS);
      int zeros = random.nextInt(40);
      long[] values =
          random
              .longs(1 + random.nextInt(150))
              .map(v -> random.nextInt(1 + zeros) > 0 ? 0 : v >> (64 - bits))
              .toArray();
      Message message = new Message();
      IntegerCode.encode(values, 0, values.length, message);
      long[] sum = new long[values.length];
      IntegerCode.add(message, 1, 0, sum, 0, sum.length);

      assertThat(sum).isEqualTo(values);
      assertThat(message.length()).isLessThanOrEqualTo(IntegerCode.maxLength(values.length, bits));
    }
  }

  @Test
  void aGridOfTwelveDeviationsTakesUnderSixBitsOfEight() {
    long[] values =
        LongStream.generate(() -> Math.round(random.nextGaussian() * 127 / 12))
            .limit(8000)
            .toArray();
    Message message = new Message();
    IntegerCode.encode(values, 0, values.length, message);

    assertThat(message.length()).isLessThan(5800);
  }

  @Test
  void noiseIsRefusedOrReadButNeverCrashes() {
    int refused = 0;
    for (int trial = 0; trial < 5000; trial++) {
      byte[] bytes = new byte[random.nextInt(60)];
      random.nextBytes(bytes);
      try {
        IntegerCode.add(Message.of(bytes), 1, 0, new long[40], 0, 1 + random.nextInt(40));
      } catch (RunFailedException malformed) {
        refused++;
      }
    }
    assertThat(refused).isGreaterThan(4000);
  }
}
