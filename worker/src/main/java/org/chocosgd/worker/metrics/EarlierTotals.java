package org.chocosgd.worker.metrics;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;
import org.chocosgd.proto.Checkpoint;

/**
 * What a worker's earlier processes had spent.
 *
 * @param step the steps that the last of them had done
 */
public record EarlierTotals(long step, Checkpoint.Totals totals) {
  private static final EarlierTotals NONE =
      new EarlierTotals(0, Checkpoint.Totals.newBuilder().setUncompressedBytes(0).build());

  /** Room for several lines, even of a worker with thousands of neighbours. */
  private static final int TAIL_BYTES = 1 << 18;

  /** From the newest checkpoint, unless the metrics, which are written each second, are later. */
  public static EarlierTotals of(Optional<Checkpoint> newest, Optional<MetricsLine> lastLine) {
    EarlierTotals saved =
        newest.map(head -> new EarlierTotals(head.getStep(), head.getTotals())).orElse(NONE);
    return lastLine
        .filter(line -> line.bytesSentTo() != null && line.uncompressedBytes() != null)
        .map(line -> of(line, saved.totals.getRowsTrained()))
        .filter(logged -> logged.totals.getNanos() >= saved.totals.getNanos())
        .orElse(saved);
  }

  /** The last whole line of a {@code metrics.jsonl}, which need not exist. */
  public static Optional<MetricsLine> lastLine(Path metrics) {
    try (RandomAccessFile file = new RandomAccessFile(metrics.toFile(), "r")) {
      byte[] tail = new byte[(int) Math.min(TAIL_BYTES, file.length())];
      file.seek(file.length() - tail.length);
      file.readFully(tail);
      List<String> lines = new String(tail, StandardCharsets.UTF_8).lines().toList();
      return IntStream.range(0, lines.size())
          .mapToObj(back -> lines.get(lines.size() - 1 - back))
          .flatMap(line -> MetricsLine.parse(line).stream())
          .findFirst();
    } catch (IOException none) {
      return Optional.empty();
    }
  }

  private static EarlierTotals of(MetricsLine line, long rowsTrained) {
    return new EarlierTotals(
        line.step(),
        Checkpoint.Totals.newBuilder()
            .putAllBytesSentTo(Objects.requireNonNull(line.bytesSentTo()))
            .setMessageBytes(line.bytesSent())
            .setUncompressedBytes(Objects.requireNonNull(line.uncompressedBytes()).doubleValue())
            .setDiscardedSteps(line.discardedSteps())
            .setRowsTrained(rowsTrained)
            .setNanos(nanos(line.seconds()))
            .setGradientNanos(nanos(line.gradientSeconds()))
            .setWaitNanos(nanos(line.waitSeconds()))
            .setEvalNanos(nanos(line.evalSeconds()))
            .setEvalBytesSent(line.evalBytesSent())
            .build());
  }

  private static long nanos(double seconds) {
    return Math.round(seconds * 1e9);
  }
}
