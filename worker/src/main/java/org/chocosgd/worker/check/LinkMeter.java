package org.chocosgd.worker.check;

import com.google.protobuf.ByteString;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import org.chocosgd.proto.CheckMessage;
import org.jspecify.annotations.Nullable;

/**
 * Measures the delay and the rate of links. A site sends to one other at a time, and lets one at a
 * time send to it, so that no two measurements share a site's line.
 *
 * <p>The delay is half the quickest of a few round trips. For the rate, bursts grow until two in a
 * row take much longer than a round trip, and the better of those counts.
 */
final class LinkMeter {
  private static final int PINGS = 5;
  private static final int FIRST_BURST = 32 << 10;
  private static final int LARGEST_BURST = 8 << 20;
  private static final long LONG_BURST_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  private static final byte[] FILLER =
      CheckMessage.newBuilder()
          .setFiller(ByteString.copyFrom(new byte[FIRST_BURST]))
          .build()
          .toByteArray();

  private final BiConsumer<Probe, CheckMessage.Measured> onMeasured;

  /** The first has its turn. */
  private final Deque<Probe> senders = new ArrayDeque<>();

  private @Nullable Probe measuring;
  private int pings;
  private long roundTripNanos;
  private int burst;
  private double rateOfLongBurst;
  private long sentAt;

  LinkMeter(BiConsumer<Probe, CheckMessage.Measured> onMeasured) {
    this.onMeasured = onMeasured;
  }

  boolean isMeasuring() {
    return measuring != null;
  }

  void measure(Probe probe) {
    measuring = probe;
    pings = 0;
    roundTripNanos = Long.MAX_VALUE;
    burst = 0;
    rateOfLongBurst = 0;
    probe.send(CheckMessages.of(CheckMessage.Signal.SIGNAL_ASK));
  }

  void onSignal(Probe probe, CheckMessage.Signal signal) {
    if (signal == CheckMessage.Signal.SIGNAL_PING) {
      probe.send(CheckMessages.of(CheckMessage.Signal.SIGNAL_PONG));
    } else if (signal == CheckMessage.Signal.SIGNAL_ASK && !senders.contains(probe)) {
      senders.add(probe);
      if (senders.size() == 1) {
        probe.send(CheckMessages.of(CheckMessage.Signal.SIGNAL_GO));
      }
    } else if (signal == CheckMessage.Signal.SIGNAL_GO && probe.equals(measuring)) {
      ping(probe);
    } else if (signal == CheckMessage.Signal.SIGNAL_PONG && probe.equals(measuring)) {
      onPong(probe, System.nanoTime() - sentAt);
    }
  }

  /** The other end has measured, or is gone. */
  void endTurn(Probe probe) {
    boolean hadTurn = probe.equals(senders.peek());
    senders.remove(probe);
    if (hadTurn && !senders.isEmpty()) {
      senders.element().send(CheckMessages.of(CheckMessage.Signal.SIGNAL_GO));
    }
  }

  void onClosed(Probe probe) {
    endTurn(probe);
    if (probe.equals(measuring)) {
      measuring = null;
    }
  }

  private void ping(Probe probe) {
    sentAt = System.nanoTime();
    for (int sent = 0; sent < burst; sent += FIRST_BURST) {
      probe.send(FILLER);
    }
    probe.send(CheckMessages.of(CheckMessage.Signal.SIGNAL_PING));
  }

  private void onPong(Probe probe, long nanos) {
    roundTripNanos = Math.min(roundTripNanos, nanos);
    double rate = 8e9 * burst / (double) Math.max(nanos - roundTripNanos, 1 + nanos / 10);
    if (burst == 0) {
      burst = ++pings < PINGS ? 0 : FIRST_BURST;
    } else if (burst < LARGEST_BURST && nanos < LONG_BURST_NANOS + 4 * roundTripNanos) {
      burst *= 4;
      rateOfLongBurst = 0;
    } else if (rateOfLongBurst == 0) {
      rateOfLongBurst = rate;
    } else {
      finish(probe, Math.max(rate, rateOfLongBurst));
      return;
    }
    ping(probe);
  }

  private void finish(Probe probe, double bitsPerSecond) {
    CheckMessage.Measured measured =
        CheckMessage.Measured.newBuilder()
            .setBitsPerSecond(bitsPerSecond)
            .setDelayMs(roundTripNanos / 2e6)
            .build();
    probe.send(CheckMessage.newBuilder().setMeasured(measured).build().toByteArray());
    measuring = null;
    onMeasured.accept(probe, measured);
  }
}
