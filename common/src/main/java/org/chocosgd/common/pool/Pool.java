package org.chocosgd.common.pool;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BinaryOperator;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.collective.MaskedSums;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.mask.Masks;

/**
 * Pools statistics of the sites' rows over one group. It refuses the kinds that the run's privacy
 * forbids, masks the sums, and labels what it sends for the site's record. All workers of the group
 * make the same calls in the same order, and get the same answers.
 *
 * <p>Two masked sums of the same values with different members would differ by the values of those
 * who are missing. So a pool has a <em>subject</em>, which names its values, and under masks each
 * subject is only ever summed among one set of members.
 *
 * <p>A statistic of very few rows is those rows. So whoever sums values or labels first asks {@link
 * #over}, {@link #admitCells} or {@link #bin} which of its rows may take part, and a name leaves
 * only if {@link #isEnough} rows have it.
 */
public final class Pool {
  /** The subject of the sums that are taken before the first step. */
  public static final String COLUMNS = "the columns";

  private final Agreement group;
  private final List<Integer> members;
  private final PoolPolicy policy;
  private final String subject;
  private final int minCount;
  private final boolean addsZeros;

  /** Whether masks hide this subject here. Pools of one subject ask the group once between them. */
  private final AtomicReference<Boolean> hides;

  /**
   * @param subject as a message can show it, such as "the columns"
   */
  public Pool(Agreement group, List<Integer> members, PoolPolicy policy, String subject) {
    this(group, members, policy, subject, policy.fewestRows(true), false, new AtomicReference<>());
  }

  private Pool(
      Agreement group,
      List<Integer> members,
      PoolPolicy policy,
      String subject,
      int minCount,
      boolean addsZeros,
      AtomicReference<Boolean> hides) {
    this.group = group;
    this.members = members;
    this.policy = policy;
    this.subject = subject;
    this.minCount = minCount;
    this.addsZeros = addsZeros;
    this.hides = hides;
  }

  /** One that holds nothing back, for sites that all run in this process. */
  public static Pool open(Agreement group) {
    return open(group, OptionalInt.of(1));
  }

  /** The same with {@code --min-count}. */
  public static Pool open(Agreement group, OptionalInt minCount) {
    return new Pool(group, List.of(), PoolPolicy.open(minCount), "");
  }

  /**
   * The same once it is known whose data the rows are. Until then, they count as each site's own.
   */
  public Pool ofData(boolean own) {
    return new Pool(group, members, policy, subject, policy.fewestRows(own), addsZeros, hides);
  }

  /**
   * The same for sums over so many of this site's rows. If those are too few, the site adds zeros.
   */
  public Pool over(long ownRows) {
    return new Pool(group, members, policy, subject, minCount, !isEnough(ownRows), hides);
  }

  /**
   * Whether the sites guard their rows from each other, as under masks or with keys of their own.
   */
  public boolean isAmongStrangers() {
    return policy.masks().areOn() || !policy.hashesRows();
  }

  public int minCount() {
    return minCount;
  }

  /** Whether something that so many of this site's rows have may leave it. */
  public boolean isEnough(long ownRows) {
    return ownRows >= minCount;
  }

  /**
   * Whether a sum over so many rows here, and some at each other site, would keep what masks
   * promise. With fewer than three sites in it, one could read another's part. Only a yes or a no
   * leaves, as the numbers of rows are known.
   */
  public boolean hasEnoughSites(long ownRows) {
    return !policy.masks().areOn()
        || group.sum(isEnough(ownRows) ? 1 : 0)[0] >= Masks.FEWEST_WORKERS;
  }

  /**
   * Whether sums may be taken that would give away a site's rows if it had fewer than so many.
   * Under masks they may, as no site's own part can be read. Only a yes or a no leaves.
   */
  public boolean hidesRowsAmong(long ownRows, long needed) {
    return policy.masks().areOn()
        || minCount == 1
        || group.sum(isEnough(ownRows) && ownRows < needed ? 1 : 0)[0] == 0;
  }

  /**
   * Says to which cells of a sum this site may add its values, given its rows in each. Unmasked,
   * the site must have enough rows there. Masked, the pooled rows count, as long as no site can
   * take its own away and be left with too few.
   */
  public boolean[] admitCells(Statistic kind, long[] ownRows) {
    boolean[] admitted = new boolean[ownRows.length];
    boolean[] pooledEnough =
        policy.masks().areOn() && minCount > 1
            ? haveEnoughPooled(kind, ownRows)
            : new boolean[ownRows.length];
    for (int cell = 0; cell < admitted.length; cell++) {
      admitted[cell] = minCount == 1 || isEnough(ownRows[cell]) || pooledEnough[cell];
    }
    return admitted;
  }

  private boolean[] haveEnoughPooled(Statistic kind, long[] ownRows) {
    double[] pooled = sum(kind, Arrays.stream(ownRows).asDoubleStream().toArray());
    double[] exposing = new double[pooled.length];
    Arrays.setAll(
        exposing,
        cell ->
            pooled[cell] > (double) ownRows[cell] && !isEnough((long) pooled[cell] - ownRows[cell])
                ? 1
                : 0);
    double[] objections = sum(kind, exposing);
    boolean[] enough = new boolean[pooled.length];
    for (int cell = 0; cell < enough.length; cell++) {
      enough[cell] = isEnough((long) pooled[cell]) && objections[cell] == 0;
    }
    return enough;
  }

  /**
   * Joins the cells of some scales into bins with enough rows, so that labels can be summed by bin.
   * Masked, those are the pooled rows. Unmasked they are this site's, and of its histogram the
   * others see only each bin's mean and spread.
   *
   * @param histograms this site's rows in each cell of each scale; all have one length
   */
  public List<Bins> bin(Statistic kind, List<double[]> histograms) {
    if (histograms.isEmpty()) {
      return List.of();
    }
    boolean masked = policy.masks().areOn();
    List<double[]> shown =
        masked ? histograms : histograms.stream().map(own -> Bins.blurred(own, minCount)).toList();
    double[] sums = sum(kind, shown.stream().flatMapToDouble(Arrays::stream).toArray());
    List<Bins> scales = new ArrayList<>();
    for (int i = 0; i < histograms.size(); i++) {
      double[] own = histograms.get(i);
      double[] pooled = Arrays.copyOfRange(sums, i * own.length, (i + 1) * own.length);
      double[] sent = shown.get(i);
      Arrays.setAll(pooled, cell -> pooled[cell] - sent[cell] + own[cell]);
      scales.add(new Bins(masked ? pooled : own, pooled, minCount));
    }
    return scales;
  }

  /** The same workers, reached in another way. */
  public Pool through(Agreement otherLinks, String otherSubject) {
    return new Pool(otherLinks, members, policy, otherSubject);
  }

  /** The same group, for other values. */
  public Pool about(String otherSubject) {
    return new Pool(
        group, members, policy, otherSubject, minCount, addsZeros, new AtomicReference<>());
  }

  /**
   * The same for values that follow from these weights, and so are other values for other weights.
   */
  public Pool about(String otherSubject, float[] weights) {
    return policy.masks().areOn() ? about(otherSubject + " " + Sha256.hex(weights)) : this;
  }

  /** Whether the run's settings let this kind leave a site. It sends nothing. */
  public boolean admits(Statistic kind) {
    return kind.mayLeave(policy);
  }

  /** Whether this kind can be summed now. Under masks, that depends on who is here. */
  public boolean canSum(Statistic kind) {
    return admits(kind) && (!policy.masks().areOn() || hides());
  }

  /** Folds what is no sum, and so travels without a mask; see {@link Agreement#combine}. */
  public byte[] combine(Statistic kind, byte[] own, BinaryOperator<byte[]> merge) {
    return labelled(kind, false).combine(own, merge);
  }

  /**
   * Sums short vectors of one length.
   *
   * @throws RunFailedException if masks could not hide them; see {@link #canSum}
   */
  public double[] sum(Statistic kind, double... values) {
    double[] own = addsZeros ? new double[values.length] : values;
    Agreement links = labelled(kind, true);
    if (!policy.masks().areOn()) {
      return links.sum(own);
    }
    return switch (kind) {
      case TEST_COUNTS, COLUMN_COUNTS -> masked(links).sumCounts(own);
      case FIT_SUMS -> masked(links).sumModerate(own);
      default -> masked(links).sum(own);
    };
  }

  /**
   * The mean of long vectors, which are their own subject. Where all are equal, it is exactly that
   * vector. It is empty if masks could not hide them.
   */
  public Optional<float[]> average(Statistic kind, float[] own) {
    if (own.length == 0) {
      return Optional.of(own);
    }
    Agreement links = labelled(kind, true);
    if (!policy.masks().areOn()) {
      return Optional.of(links.average(own));
    }
    // The vector of a worker that is alone would become a result, which others may be sent later.
    if (members.size() > 1 && isSameEverywhere(own)) {
      return Optional.of(own.clone());
    }
    Pool ofThese = about(kind.toString(), own);
    return ofThese.hides()
        ? Optional.of(ofThese.masked(links).average(own, members.size()))
        : Optional.empty();
  }

  /** Whether all workers have these bits. Only a hash leaves. */
  public boolean isSameEverywhere(float[] own) {
    byte[] hash = Sha256.hex(own).getBytes(StandardCharsets.US_ASCII);
    return group.combine(hash, (a, b) -> Arrays.equals(a, b) ? a : new byte[0]).length > 0;
  }

  private Agreement labelled(Statistic kind, boolean summed) {
    if (!admits(kind) || kind.isSummed() != summed) {
      throw new IllegalStateException(kind + " may not leave this site in that way");
    }
    return group.labelled(kind.recordedAs);
  }

  private MaskedSums masked(Agreement links) {
    if (!hides()) {
      throw new RunFailedException(
              "the workers have changed since the masked sums of %s began, and a second sum would show the part of those who differ; start the same workers again with --resume, or begin a new run in another --out"
                  .formatted(subject))
          .shared();
    }
    return new MaskedSums(links, policy.masks());
  }

  private boolean hides() {
    if (hides.get() == null) {
      boolean objects = !policy.ledger().membersOf(subject).orElse(members).equals(members);
      boolean hidden =
          members.size() >= Masks.FEWEST_WORKERS
              && group.combine(new byte[objects ? 1 : 0], (a, b) -> a.length > 0 ? a : b).length
                  == 0;
      if (hidden) {
        policy.ledger().enter(subject, members);
      }
      hides.set(hidden);
    }
    return Boolean.TRUE.equals(hides.get());
  }
}
