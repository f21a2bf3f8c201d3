package org.chocosgd.worker.metrics;

import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import org.HdrHistogram.Histogram;
import org.chocosgd.common.membership.GroupTransport;
import org.chocosgd.common.time.Clock;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.proto.Checkpoint;
import org.chocosgd.worker.output.Summary;
import org.jspecify.annotations.Nullable;

/**
 * Counts a worker's time and bytes under set-up, training, testing or the final average. The counts
 * go on from those of the worker's earlier processes. Any thread may ask.
 */
public final class CostMeter {
  private final GroupTransport transport;
  private final Clock clock;

  /** They keep any number of durations to three digits, in bounded memory. */
  private final Histogram stepTimes = new Histogram(3);

  private final Histogram gradientTimes = new Histogram(3);
  private int parameters;
  private final long setupBytes;
  private final long earlierDiscarded;

  /** For each peer, the socket's count less the training's. */
  private final long[] otherBytes;

  /** The transport's count of message bytes less the training's. */
  private long otherMessageBytes;

  private long start;
  private long steps;
  private long discardedSteps;
  private long rowsTrained;
  private long trainingNanos;
  private long gradientNanos;
  private long waitNanos;
  private long evalNanos;
  private long evalBytes;
  private double uncompressedBytes;
  private double uncompressedPerRound;

  /** The socket's counts when the training stopped, for now or for good. */
  private long @Nullable [] stoppedAt;

  private boolean testing;
  private boolean trained;

  /** Starts at the first step of this process, with the totals of the steps before it. */
  public CostMeter(
      GroupTransport transport, Clock clock, int parameters, Checkpoint.Totals earlier) {
    this.transport = transport;
    this.clock = clock;
    this.parameters = parameters;
    trainingNanos = earlier.getNanos();
    gradientNanos = earlier.getGradientNanos();
    waitNanos = earlier.getWaitNanos();
    evalNanos = earlier.getEvalNanos();
    evalBytes = earlier.getEvalBytesSent();
    uncompressedBytes = earlier.getUncompressedBytes();
    earlierDiscarded = earlier.getDiscardedSteps();
    rowsTrained = earlier.getRowsTrained();
    start = clock.nanos() - trainingNanos;
    otherMessageBytes = transport.messageBytes() - earlier.getMessageBytes();
    long[] sent = transport.bytesSentByPeer();
    setupBytes = Arrays.stream(sent).sum();
    // An earlier process may have had a higher --max-workers.
    int peers = 1 + earlier.getBytesSentToMap().keySet().stream().reduce(0, Math::max);
    otherBytes =
        Arrays.copyOf(sent, Math.max(sent.length, Math.min(peers, Topologies.MAX_WORKERS)));
    Arrays.setAll(otherBytes, peer -> otherBytes[peer] - earlier.getBytesSentToOrDefault(peer, 0));
  }

  /**
   * A group goes on from this step.
   *
   * @param vectorsPerRound how many times this worker now sends the model, compressed, in a round
   * @param discarded the steps that this process has dropped so far
   */
  public synchronized void onGroup(long step, double vectorsPerRound, long discarded) {
    steps = step;
    discardedSteps = earlierDiscarded + discarded;
    uncompressedPerRound = vectorsPerRound * Float.BYTES * parameters;
  }

  /** A script has come to train so many weights. */
  public synchronized void onParameters(int count) {
    uncompressedPerRound *= (double) count / Math.max(1, parameters);
    parameters = count;
  }

  public synchronized void onStep(StepReport step) {
    if (trained) {
      // Its side had finished, and then met a larger one that had not.
      trained = false;
      stoppedAt = null;
    }
    steps = step.done();
    rowsTrained += step.rows();
    trainingNanos = clock.nanos() - start;
    gradientNanos += step.gradientNanos();
    waitNanos += step.waitNanos();
    uncompressedBytes += step.exchanged() ? uncompressedPerRound : 0;
    stepTimes.recordValue(step.nanos());
    gradientTimes.recordValue(step.gradientNanos());
  }

  /** Stops the training's clock while a test runs that sends nothing. */
  public <T> T whileTesting(Supplier<T> test) {
    return pausedFor(null, test);
  }

  /** The same for a test that sends. Its bytes count neither as training nor towards a budget. */
  public <T> T whileTestingTogether(Supplier<T> test) {
    transport.flush();
    long before = transport.messageBytes();
    try {
      return pausedFor(
          socketBytes(),
          () -> {
            T result = test.get();
            transport.flush();
            return result;
          });
    } finally {
      otherMessageBytes += transport.messageBytes() - before;
    }
  }

  private <T> T pausedFor(long @Nullable [] sentBefore, Supplier<T> test) {
    synchronized (this) {
      trainingNanos = clock.nanos() - start;
      stoppedAt = sentBefore;
      testing = true;
    }
    try {
      return test.get();
    } finally {
      resumeTraining();
    }
  }

  private synchronized void resumeTraining() {
    long pause = clock.nanos() - start - trainingNanos;
    evalNanos += pause;
    start += pause;
    if (stoppedAt != null) {
      long[] now = socketBytes();
      for (int peer = 0; peer < now.length; peer++) {
        otherBytes[peer] += now[peer] - stoppedAt[peer];
        evalBytes += now[peer] - stoppedAt[peer];
      }
    }
    stoppedAt = null;
    testing = false;
  }

  /** From here on, bytes belong to the final average. */
  public void endTraining() {
    transport.flush();
    synchronized (this) {
      if (!trained) {
        stoppedAt = socketBytes();
      }
      trained = true;
    }
  }

  /** What counts towards a byte budget. Only the training thread may ask. */
  public long messageBytes() {
    return transport.messageBytes() - otherMessageBytes;
  }

  /** Only the training thread may ask. */
  public Checkpoint.Totals.Builder totals() {
    long messageBytes = messageBytes();
    synchronized (this) {
      return Checkpoint.Totals.newBuilder()
          .putAllBytesSentTo(trainingBytes())
          .setMessageBytes(messageBytes)
          .setUncompressedBytes(uncompressedBytes)
          .setDiscardedSteps(discardedSteps)
          .setRowsTrained(rowsTrained)
          .setNanos(trainingNanos)
          .setGradientNanos(gradientNanos)
          .setWaitNanos(waitNanos)
          .setEvalNanos(evalNanos)
          .setEvalBytesSent(evalBytes);
    }
  }

  /** The training's clock, which runs during a step too. */
  synchronized double seconds() {
    return seconds(testing || trained ? trainingNanos : clock.nanos() - start);
  }

  public synchronized Summary.Effort effort() {
    Map<Integer, Long> byPeer = trainingBytes();
    long[] end = trained ? stoppedAt : null;
    return new Summary.Effort(
        steps,
        discardedSteps,
        rowsTrained,
        parameters,
        byPeer.values().stream().mapToLong(Long::longValue).sum(),
        setupBytes,
        end == null ? 0 : Arrays.stream(socketBytes()).sum() - Arrays.stream(end).sum(),
        evalBytes,
        Math.round(uncompressedBytes),
        seconds(trainingNanos),
        seconds(gradientNanos),
        seconds(waitNanos),
        seconds(evalNanos),
        medianMillis(stepTimes),
        medianMillis(gradientTimes),
        byPeer);
  }

  private long[] socketBytes() {
    return Arrays.copyOf(transport.bytesSentByPeer(), otherBytes.length);
  }

  private Map<Integer, Long> trainingBytes() {
    long[] counts = stoppedAt != null ? stoppedAt : socketBytes();
    Map<Integer, Long> byPeer = new TreeMap<>();
    for (int peer = 0; peer < counts.length; peer++) {
      if (counts[peer] > otherBytes[peer]) {
        byPeer.put(peer, counts[peer] - otherBytes[peer]);
      }
    }
    return byPeer;
  }

  private static double seconds(long nanos) {
    return Math.rint(nanos / 1e6) / 1e3;
  }

  /** To the microsecond; 0 where there was no step. */
  private static double medianMillis(Histogram nanos) {
    return Math.rint(nanos.getValueAtPercentile(50) / 1e3) / 1e3;
  }
}
