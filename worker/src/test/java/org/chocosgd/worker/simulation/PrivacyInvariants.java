package org.chocosgd.worker.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.mask.Masks;
import org.chocosgd.worker.keys.LinkSecurity;
import org.chocosgd.worker.record.RecordingTransport;

/** What masks and a budget promise. It watches the wires, and the values that go into the masks. */
final class PrivacyInvariants {
  private static final Set<MessageKind> ONLY_MASKED =
      EnumSet.of(
          MessageKind.UPDATES,
          MessageKind.COLUMN_SUMS,
          MessageKind.MODEL_STATISTICS,
          MessageKind.TEST_COUNTS,
          MessageKind.CLASS_SHARES,
          MessageKind.SITE_FIGURES,
          MessageKind.LEFT_OUT_FIGURES);
  private static final Set<MessageKind> UNDER_EPSILON =
      EnumSet.of(
          MessageKind.COORDINATION,
          MessageKind.MASK_KEYS,
          MessageKind.DATA_DESCRIPTION,
          MessageKind.UPDATES,
          MessageKind.MODEL);

  /** Fewer different integers than this can be the same twice by chance. */
  private static final int TELLING_INTEGERS = 7;

  private final TrainingConfig config;

  /** Eight bytes of each value that is one site's own, as they would stand in a message. */
  private final Map<Long, String> secrets = new HashMap<>();

  private final Map<List<Object>, List<Integer>> summedAmong = new HashMap<>();
  private final int[] gradients;

  PrivacyInvariants(TrainingConfig config) {
    this.config = config;
    gradients = new int[config.faults().maxWorkers()];
  }

  /** A new run has its own budget and its own sums. */
  void onNewRun() {
    summedAmong.clear();
    Arrays.fill(gradients, 0);
  }

  void onGradient(int rank) {
    if (config.privacy().isDifferential()) {
      assertThat((long) ++gradients[rank])
          .as("the gradients that worker %d took of its rows", rank)
          .isLessThanOrEqualTo(config.length().steps(1));
    }
  }

  /** The last two of the values must never be on a wire. */
  void keepSecret(String what, float[] values, int length) {
    if (config.privacy().masked()) {
      ByteBuffer pair = ByteBuffer.allocate(Long.BYTES).order(ByteOrder.LITTLE_ENDIAN);
      pair.putFloat(values[length - 2]).putFloat(values[length - 1]);
      secrets.put(pair.order(ByteOrder.BIG_ENDIAN).getLong(0), what);
    }
  }

  void keepSecret(String what, double value) {
    if (config.privacy().masked()) {
      secrets.put(Double.doubleToLongBits(value), what);
    }
  }

  void onWire(int sender, byte[] bytes) {
    ByteBuffer message = ByteBuffer.wrap(bytes);
    for (int at = 0; !secrets.isEmpty() && at + Long.BYTES <= bytes.length; at++) {
      String what = secrets.get(message.getLong(at));
      if (what != null) {
        throw new AssertionError("worker " + sender + " sent " + what + " without a mask");
      }
    }
  }

  /** The record must say the same, and claim no guard that the run does not have. */
  void checkRecord(RecordingTransport record) {
    TrainingConfig.Privacy privacy = config.privacy();
    for (int peer = 0; peer < gradients.length; peer++) {
      for (RecordingTransport.Count count : record.counts(peer)) {
        assertThat(count.masked())
            .as("%s", count)
            .isEqualTo(privacy.masked() && ONLY_MASKED.contains(count.kind()));
        assertThat(count.noised())
            .as("%s", count)
            .isEqualTo(privacy.isDifferential() && count.kind() == MessageKind.UPDATES);
        assertThat(!privacy.isDifferential() || UNDER_EPSILON.contains(count.kind()))
            .as("%s under --epsilon", count)
            .isTrue();
      }
    }
  }

  /** Real masks, which show what they are given to hide. */
  Masks masksOf(int rank) {
    return !config.privacy().masked()
        ? Masks.OFF
        : new Masks(rank, LinkSecurity.Plain.ANYWHERE) {
          private List<Integer> members;

          @Override
          public void renew(Agreement agreement, List<Integer> now, long group) {
            super.renew(agreement, now, group);
            members = now;
          }

          @Override
          public void addTo(long[] values, int from, int to, int bits) {
            List<Long> plain = Arrays.stream(values, from, to).boxed().toList();
            if (Set.copyOf(plain).size() >= TELLING_INTEGERS) {
              onSummed(rank, plain, members);
            }
            super.addTo(values, from, to, bits);
          }

          /** A number tells if it has the digits of a double, and else with the one before it. */
          @Override
          public void addTo(byte[] integers, int width) {
            for (int end = width; end <= integers.length; end += width) {
              BigInteger plain = new BigInteger(integers, end - width, width);
              if (digits(plain) > 40) {
                onSummed(rank, plain, members);
              } else if (end == integers.length && end > width && digits(plain) > 16) {
                onSummed(rank, new BigInteger(integers, end - 2 * width, 2 * width), members);
              }
            }
            super.addTo(integers, width);
          }
        };
  }

  private static int digits(BigInteger number) {
    return number.abs().bitLength() - Math.max(0, number.getLowestSetBit());
  }

  private void onSummed(int rank, Object value, List<Integer> members) {
    assertThat(summedAmong.computeIfAbsent(List.of(rank, value), first -> members))
        .as("the members of the sums that one value of worker %d enters", rank)
        .isEqualTo(members);
  }
}
