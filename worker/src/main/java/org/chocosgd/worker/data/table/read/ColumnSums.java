package org.chocosgd.worker.data.table.read;

import com.google.protobuf.InvalidProtocolBufferException;
import java.util.Arrays;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.Bounded;
import org.chocosgd.proto.DataSums;

/** Each input's sum over the cells that are not empty, which gives the value of those that are. */
public final class ColumnSums {
  private final long[] counts;
  private final double[] sums;

  ColumnSums(int inputs) {
    counts = new long[inputs];
    sums = new double[inputs];
  }

  /** Adds a row, where NaN is an empty cell. */
  void add(double[] row) {
    for (int i = 0; i < sums.length; i++) {
      if (!Double.isNaN(row[i])) {
        counts[i]++;
        sums[i] += row[i];
      }
    }
  }

  /** The means over all workers, with 0 where no training row has a value. */
  public double[] means(Agreement agreement) {
    if (agreement.masksSums()) {
      double[] all =
          agreement.sum(
              DoubleStream.concat(Arrays.stream(sums), Arrays.stream(counts).asDoubleStream())
                  .toArray());
      return IntStream.range(0, sums.length)
          .mapToDouble(i -> all[i] / Math.max(1, all[sums.length + i]))
          .toArray();
    }
    ColumnSums all = sumOf(agreement.combine(encode(), (a, b) -> sumOf(a, b).encode()));
    return IntStream.range(0, sums.length)
        .mapToDouble(i -> all.sums[i] / (double) Math.max(1, all.counts[i]))
        .toArray();
  }

  private byte[] encode() {
    DataSums.Builder encoded = DataSums.newBuilder();
    for (int i = 0; i < sums.length; i++) {
      encoded.addCounts(counts[i]).addSums(sums[i]);
    }
    return encoded.build().toByteArray();
  }

  private ColumnSums sumOf(byte[]... messages) {
    String fault = "a peer sent malformed sums of its columns";
    ColumnSums total = new ColumnSums(sums.length);
    for (byte[] message : messages) {
      DataSums sent;
      try {
        sent = Bounded.parse(DataSums.getDefaultInstance(), message, 2 + 2L * sums.length);
      } catch (InvalidProtocolBufferException e) {
        throw new RunFailedException(fault, e);
      }
      if (sent.getCountsCount() != sums.length
          || sent.getSumsCount() != sums.length
          || sent.getCountsList().stream().anyMatch(count -> count < 0)
          || !sent.getSumsList().stream().allMatch(Double::isFinite)) {
        throw new RunFailedException(fault);
      }
      for (int i = 0; i < sums.length; i++) {
        total.counts[i] += sent.getCounts(i);
        total.sums[i] += sent.getSums(i);
      }
    }
    return total;
  }
}
