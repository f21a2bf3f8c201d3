package org.chocosgd.common.session;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BinaryOperator;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.collective.MaskedSums;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.mask.Masks;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.PoolPolicy;
import org.chocosgd.common.pool.SumLedger;

/**
 * The sums and means that a group takes beside its rule's: of column statistics, of test counts, of
 * models. Under masks, values that went into a sum with other members are not sent again, since the
 * difference of the two sums would show those of the workers who are missing.
 */
public final class GroupSums {
  private final SpanningTree tree;
  private final List<Integer> members;
  private final Masks masks;
  private final Map<String, List<Integer>> sentAmong;

  /**
   * @param sentAmong by the name of some values, the members with whom this process has summed them
   */
  GroupSums(
      SpanningTree tree, List<Integer> members, Masks masks, Map<String, List<Integer>> sentAmong) {
    this.tree = tree;
    this.members = members;
    this.masks = masks;
    this.sentAmong = sentAmong;
  }

  /** For the values of this subject. */
  public Pool pool(String subject) {
    return new Pool(tree, members, new PoolPolicy(masks, false, SumLedger.inMemory()), subject);
  }

  public boolean areMasked() {
    return masks.areOn();
  }

  /**
   * Where to sum the values of this name. It is empty, on all workers alike, if masks could not
   * hide them. All call it together.
   */
  public Optional<Agreement> of(MessageKind kind, String name) {
    return areMasked()
        ? masked(kind, name).map(Agreement.class::cast)
        : Optional.of(tree.labelled(kind));
  }

  /** The same for a mean. Where all workers' vectors are equal, it is exactly that vector. */
  public Optional<float[]> average(MessageKind kind, String name, float[] own) {
    if (!areMasked()) {
      return Optional.of(tree.labelled(kind).average(own));
    }
    return tree.differing(Sha256.hex(own)).isEmpty()
        ? Optional.of(own.clone())
        : masked(kind, name).map(sums -> sums.average(own, members.size()));
  }

  private Optional<MaskedSums> masked(MessageKind kind, String name) {
    boolean sentBefore = !sentAmong.getOrDefault(name, members).equals(members);
    if (members.size() < TrainingConfig.Privacy.FEWEST_MASKED || tree.max(sentBefore ? 1 : 0) > 0) {
      return Optional.empty();
    }
    sentAmong.put(name, members);
    return Optional.of(new MaskedSums(tree.labelled(kind), masks));
  }

  /** For the first agreement on the data, which cannot do without its sums. */
  Agreement forSetup(String name) {
    Agreement description = tree.labelled(MessageKind.DATA_DESCRIPTION);
    return new Agreement() {
      @Override
      public byte[] combine(byte[] own, BinaryOperator<byte[]> merge) {
        return description.combine(own, merge);
      }

      @Override
      public double[] sum(double... own) {
        return of(MessageKind.COLUMN_SUMS, name)
            .orElseThrow(
                () ->
                    new RunFailedException(
                        "a worker is missing since the columns' masked sums began, and a second sum would show its part; start all workers again with --resume"))
            .sum(own);
      }

      @Override
      public boolean masksSums() {
        return areMasked();
      }
    };
  }
}
