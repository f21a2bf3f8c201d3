package org.chocosgd.worker.data;

import com.google.protobuf.InvalidProtocolBufferException;
import java.util.Arrays;
import java.util.List;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.Bounded;
import org.chocosgd.proto.DataMoments;

/**
 * The mean and scatter, Σ (value − mean)², of each column or channel. Unlike sums of squares, these
 * keep their digits where the mean dwarfs the spread.
 */
public final class Moments {
  private final long count;
  private final double[] mean;
  private final double[] scatter;

  public Moments(long count, double[] mean, double[] scatter) {
    this.count = count;
    this.mean = mean;
    this.scatter = scatter;
  }

  /** Gives every worker the moments of all. */
  public Moments allReduce(Agreement agreement) {
    if (agreement.masksSums()) {
      return bySums(agreement);
    }
    return decode(agreement.combine(encode(), (a, b) -> decode(a).merge(decode(b)).encode()));
  }

  public List<Float> mean() {
    return Arrays.stream(mean).mapToObj(value -> (float) value).toList();
  }

  /** With the digits that a float would lose. */
  public double exactMean(int group) {
    return mean[group];
  }

  /** The standard deviations, with 1 for a constant column. */
  public List<Float> deviation() {
    return Arrays.stream(scatter)
        .mapToObj(value -> (float) Math.sqrt(value / count))
        .map(value -> value < Float.MIN_NORMAL ? 1f : value)
        .toList();
  }

  /** First the mean, and then the scatter around it. */
  private Moments bySums(Agreement agreement) {
    double[] own =
        Arrays.copyOf(
            Arrays.stream(mean).map(value -> value * (double) count).toArray(), mean.length + 1);
    own[mean.length] = (double) count;
    double[] sums = agreement.sum(own);
    double[] all =
        Arrays.stream(sums, 0, mean.length).map(sum -> sum / sums[mean.length]).toArray();
    double[] around = new double[mean.length];
    Arrays.setAll(
        around, i -> scatter[i] + (double) count * (mean[i] - all[i]) * (mean[i] - all[i]));
    // The round trip checks the values, as it does those of a peer.
    return decode(new Moments((long) sums[mean.length], all, agreement.sum(around)).encode());
  }

  /** The pairwise update of Chan, Golub and LeVeque. */
  private Moments merge(Moments other) {
    Moments both = new Moments(count + other.count, mean.clone(), scatter.clone());
    double weight = (double) other.count / both.count;
    for (int i = 0; i < mean.length; i++) {
      double gap = other.mean[i] - mean[i];
      both.mean[i] += gap * weight;
      both.scatter[i] += other.scatter[i] + gap * gap * weight * count;
    }
    return both;
  }

  private byte[] encode() {
    DataMoments.Builder encoded = DataMoments.newBuilder().setCount(count);
    Arrays.stream(mean).forEach(encoded::addMean);
    Arrays.stream(scatter).forEach(encoded::addScatter);
    return encoded.build().toByteArray();
  }

  private Moments decode(byte[] bytes) {
    String fault = "a peer sent malformed sums for normalisation";
    DataMoments sent;
    try {
      sent = Bounded.parse(DataMoments.getDefaultInstance(), bytes, 3 + 2L * mean.length);
    } catch (InvalidProtocolBufferException e) {
      throw new RunFailedException(fault, e);
    }
    double[] means = sent.getMeanList().stream().mapToDouble(Double::doubleValue).toArray();
    double[] scatters = sent.getScatterList().stream().mapToDouble(Double::doubleValue).toArray();
    if (sent.getCount() <= 0
        || means.length != mean.length
        || scatters.length != mean.length
        || !Arrays.stream(means).allMatch(value -> Float.isFinite((float) value))
        || !Arrays.stream(scatters)
            .allMatch(value -> Float.isFinite((float) Math.sqrt(value / sent.getCount())))) {
      throw new RunFailedException(fault);
    }
    return new Moments(sent.getCount(), means, scatters);
  }
}
