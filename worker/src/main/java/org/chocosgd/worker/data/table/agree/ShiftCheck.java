package org.chocosgd.worker.data.table.agree;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Notifier;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Magnitudes;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.table.read.TableOptions;
import org.chocosgd.worker.data.table.read.UnitCheck;

/**
 * Stops a run whose sites write one column in different ways. Each site compares itself with the
 * sums of all, so it works under masks. All workers call its methods together.
 */
record ShiftCheck(TableOptions options, int rank, Pool pool, Notifier notices) {
  /** A site with fewer rows may lack a value by chance. */
  private static final int FEWEST_ROWS = 20;

  /** The sites sum a count for each set of classes. */
  private static final int MOST_CLASSES = 10;

  private static final List<Double> FROM_ZERO = List.of(0.0, 1.0);
  private static final List<Double> FROM_ONE = List.of(1.0, 2.0);

  /**
   * Says whether this site's numbers seem to be written in another way than the others'. It sends
   * nothing.
   */
  boolean differs(String column, double[] own, Distribution others) {
    if (options.allowsShift(column)) {
      return false;
    }
    String site = notices.names().worker(rank);
    Optional<Magnitudes.Sample> here = Magnitudes.of(own);
    Optional<Magnitudes> there = others.magnitudes();
    // The others' values come in runs, which hide how they spread.
    if (here.isPresent()
        && there.isPresent()
        && here.get()
            .sizes()
            .suggestsOtherUnitsThan(
                there.get(), column, Math.min(here.get().values(), others.total() / 2))) {
      notices.accept(
          "at %s, the values of %s are %s those at the other sites"
              .formatted(site, Excerpt.of(column), here.get().sizes().timesThoseOf(there.get())));
      return true;
    }
    double[] filled = Arrays.stream(own).filter(Double::isFinite).toArray();
    List<Double> codes = Arrays.stream(filled).boxed().distinct().limit(3).sorted().toList();
    boolean recoded =
        Math.min(filled.length, others.total()) >= FEWEST_ROWS
            && !codes.equals(others.distinct())
            && List.of(FROM_ZERO, FROM_ONE).containsAll(List.of(codes, others.distinct()));
    if (recoded) {
      notices.accept(
          "at %s, the codes of %s count from %.0f, and at the other sites from %.0f"
              .formatted(site, Excerpt.of(column), codes.get(0), 1 - codes.get(0)));
    }
    return recoded;
  }

  /** Stops all sites if one differs in a column, and none allows that. */
  void requireSameUnits(List<String> columns, BitSet differing) {
    int count = columns.size();
    double[] votes = new double[2 * count];
    for (int i = 0; i < count; i++) {
      votes[i] = differing.get(i) ? 1 : 0;
      votes[count + i] = options.allowsShift(columns.get(i)) ? 1 : 0;
    }
    double[] all = pool.sum(Statistic.COLUMN_COUNTS, votes);
    List<String> odd =
        IntStream.range(0, count)
            .filter(i -> all[i] > 0 && all[count + i] == 0)
            .mapToObj(columns::get)
            .toList();
    if (!odd.isEmpty()) {
      throw new BadInputException(
              "the sites seem to have different units or codes in %s, as the log of each that differs shows; convert them there with %s (under launch, add @RANK), or give %s if the sites really differ so"
                  .formatted(
                      Excerpt.of(odd),
                      UnitCheck.flag("--rescale", odd.get(0) + "=FACTOR"),
                      UnitCheck.flag("--allow-shift", String.join(",", odd))))
          .shared();
    }
  }

  /** A site may lack a class, but two sites must not have other names for the same classes. */
  void requireSameClasses(
      String label, List<String> classes, List<String> own, long rows, boolean codes) {
    if (classes.size() < 3 || classes.size() > MOST_CLASSES) {
      return;
    }
    Spellings known = new Spellings(classes, codes);
    int ownSet =
        own.stream()
            .mapToInt(known::find)
            .filter(i -> i >= 0)
            .map(i -> 1 << i)
            .reduce(0, (a, b) -> a | b);
    double[] votes = new double[(1 << classes.size()) + 1];
    votes[ownSet] = rows >= FEWEST_ROWS ? 1 : 0;
    votes[votes.length - 1] = options.allowsShift(label) ? 1 : 0;
    double[] all = pool.sum(Statistic.COLUMN_COUNTS, votes);
    int[] held = IntStream.range(1, all.length - 1).filter(set -> all[set] > 0).toArray();
    int[] widest =
        Arrays.stream(held)
            .filter(
                set -> Arrays.stream(held).noneMatch(other -> other != set && (other & set) == set))
            .toArray();
    if (all[all.length - 1] == 0
        && widest.length == 2
        && areCodings(classes, widest[0], widest[1])) {
      throw new BadInputException(
              "the label %s has the classes %s at %s, but %s at %s; rename them there with --label-map (under launch, add @RANK to each item), or give %s if these are all different classes"
                  .formatted(
                      Excerpt.of(label),
                      Excerpt.of(members(classes, widest[0])),
                      sites(all[widest[0]]),
                      Excerpt.of(members(classes, widest[1])),
                      sites(all[widest[1]]),
                      UnitCheck.flag("--allow-shift", label)))
          .shared();
    }
  }

  /** Such as 0, 1 and 1, 2, or no, yes and healthy, ill. The classes 0, 1 and 2, 3 are four. */
  private static boolean areCodings(List<String> classes, int one, int other) {
    int size = Integer.bitCount(one);
    if (size < 2 || size != Integer.bitCount(other)) {
      return false;
    }
    boolean numbers = classes.stream().allMatch(ClassNames::isNumber);
    if ((one & other) != 0) {
      return numbers && (size == 2 || other == one << 1);
    }
    boolean counted =
        numbers
            && Double.parseDouble(classes.get(classes.size() - 1))
                    - Double.parseDouble(classes.get(0))
                == classes.size() - 1;
    return size == 2 && !counted;
  }

  private static List<String> members(List<String> classes, int set) {
    return IntStream.range(0, classes.size())
        .filter(i -> (set >> i & 1) == 1)
        .mapToObj(classes::get)
        .toList();
  }

  private static String sites(double count) {
    return count == 1 ? "one site" : (long) count + " sites";
  }
}
