package org.chocosgd.common.pool;

import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.BinaryOperator;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.collective.MaskedSums;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.mask.Masks;
import org.jspecify.annotations.Nullable;

/**
 * Pools statistics of the sites' rows over one group. It refuses the kinds that the run's privacy
 * forbids, masks the sums, and labels what it sends for the site's record. All workers of the group
 * make the same calls in the same order, and get the same answers.
 *
 * <p>Two masked sums of the same values with different members would differ by the values of those
 * who are missing. So a pool has a <em>subject</em>, which names its values, and under masks each
 * subject is only ever summed among one set of members.
 */
public final class Pool {
  /** The subject of the sums that are taken before the first step. */
  public static final String COLUMNS = "the columns";

  private final Agreement group;
  private final List<Integer> members;
  private final PoolPolicy policy;
  private final String subject;
  private @Nullable Boolean hides;

  /**
   * @param subject as a message can show it, such as "the columns"
   */
  public Pool(Agreement group, List<Integer> members, PoolPolicy policy, String subject) {
    this.group = group;
    this.members = members;
    this.policy = policy;
    this.subject = subject;
  }

  /** With no masks and no budget, for sites that all run in this process. */
  public static Pool open(Agreement group) {
    return new Pool(group, List.of(), PoolPolicy.OPEN, "");
  }

  /** The same group, for other values. */
  public Pool about(String otherSubject) {
    return new Pool(group, members, policy, otherSubject);
  }

  /**
   * The same for values that follow from these weights, and so are other values for other weights.
   */
  public Pool about(String otherSubject, float[] weights) {
    return policy.masks().areOn() ? about(otherSubject + " " + Sha256.hex(weights)) : this;
  }

  /** Whether the run's settings let this kind leave a site. It sends nothing. */
  public boolean admits(Statistic kind) {
    return kind.mayLeave(policy.masks().areOn(), policy.differential());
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
  public double[] sum(Statistic kind, double... own) {
    Agreement links = labelled(kind, true);
    if (!policy.masks().areOn()) {
      return links.sum(own);
    }
    return kind == Statistic.TEST_COUNTS ? masked(links).sumCounts(own) : masked(links).sum(own);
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
    if (hides == null) {
      boolean objects = !policy.ledger().membersOf(subject).orElse(members).equals(members);
      hides =
          members.size() >= Masks.FEWEST_WORKERS
              && group.combine(new byte[objects ? 1 : 0], (a, b) -> a.length > 0 ? a : b).length
                  == 0;
      if (hides) {
        policy.ledger().enter(subject, members);
      }
    }
    return hides;
  }
}
