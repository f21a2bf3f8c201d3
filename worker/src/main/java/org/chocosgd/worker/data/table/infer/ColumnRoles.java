package org.chocosgd.worker.data.table.infer;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.LongPredicate;
import java.util.stream.Collectors;
import org.chocosgd.common.BadInputException;
import org.chocosgd.proto.ColumnFindings;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.table.infer.CategoryCheck.Verdict;
import org.chocosgd.worker.data.table.read.CellReader;
import org.chocosgd.worker.data.table.read.CellType;
import org.chocosgd.worker.data.table.read.TableColumns;
import org.chocosgd.worker.data.table.read.TableOptions;
import org.jspecify.annotations.Nullable;

/** One feature column on its way through the agreement: from this site's findings to its role. */
public final class ColumnRoles {
  private final ColumnProfile profile;
  private final boolean declared;
  private final boolean testGaps;
  private final Verdict verdict;

  /**
   * @param test the same column of the test rows, which only add their empty cells
   * @param alone whether it is the table's only one, which is then taken for no numeric id
   */
  public ColumnRoles(
      ColumnProfile profile, @Nullable ColumnProfile test, TableOptions options, boolean alone) {
    this.profile = profile;
    declared = options.isCategorical(profile.name());
    boolean numeric = options.isNumeric(profile.name());
    if (numeric && profile.isText()) {
      throw new BadInputException(
          profile.first(CellType.WORD)
              + " is not a number, but --numeric names this column; correct it, or name it with --missing");
    }
    testGaps = test != null && hasGaps(test);
    if (declared && profile.counts().isFull()) {
      throw new BadInputException(
          "--categorical names %s, which has over %d values; group them, or leave the column out with --ignore"
              .formatted(Excerpt.of(profile.name()), TableColumns.MAX_CATEGORIES));
    }
    // A trained model has shown that its columns are no identifiers.
    verdict =
        declared || options.model() != null
            ? Verdict.PLAIN
            : !numeric && !alone && !profile.isText() && profile.isNumericId()
                ? Verdict.IDENTIFIER
                : judge(profile);
  }

  private static Verdict judge(ColumnProfile profile) {
    ValueCounts counts = profile.counts();
    if (counts.size() == 0) {
      return Verdict.UNDECIDED;
    }
    if (profile.holdsChoices() || hasOnlyBounds(profile)) {
      return Verdict.PLAIN;
    } else if (profile.isText()) {
      return new CategoryCheck(profile.name(), counts).verdict();
    }
    // Numbers become text only beside another site's words, and only small ones are then codes.
    boolean small =
        counts.values().stream()
            .allMatch(value -> value.matches("\\d(\\.0)?") || CellReader.isPlaceholder(value));
    return small && !ColumnName.of(profile.name()).suggestsIdentifier()
        ? Verdict.LIKELY
        : Verdict.DOUBTFUL;
  }

  private static boolean hasOnlyBounds(ColumnProfile profile) {
    return profile.count(CellType.BOUND) > 0
        && profile.count(CellType.NUMBER) + profile.count(CellType.WORD) == 0;
  }

  private static boolean hasGaps(ColumnProfile profile) {
    return profile.count(CellType.GAP) > 0
        || (!profile.isText() && profile.count(CellType.PLACEHOLDER) > 0);
  }

  public ColumnFindings.Column findings() {
    boolean text = declared || profile.isText();
    return ColumnFindings.Column.newBuilder()
        .setText(text)
        .setNumbers(!text && profile.count(CellType.NUMBER) > 0)
        .setBounds(hasOnlyBounds(profile))
        .setDates(!text && profile.count(CellType.DATE) > 0)
        .setMixed(
            text
                && (profile.count(CellType.NUMBER) > 0
                    || profile.words().stream().allMatch(Spellings::isAnswer)))
        .setGaps(hasGaps(profile) || testGaps)
        .setDayFirst(profile.proves(ColumnKind.DATE_DAY_FIRST))
        .setMonthFirst(profile.proves(ColumnKind.DATE_MONTH_FIRST))
        .setDeclared(declared)
        .setIdentifier(verdict == Verdict.IDENTIFIER)
        .setDoubtful(text && verdict == Verdict.DOUBTFUL)
        .setLikelyCategory(text && verdict == Verdict.LIKELY)
        .setPlainCategory(text && (verdict == Verdict.PLAIN || verdict == Verdict.PLAIN_IF_COMMON))
        .build();
  }

  /** The role that follows from the findings of all sites. */
  public static ColumnKind kind(String name, ColumnFindings.Column all) {
    if (all.getIdentifier()) {
      return ColumnKind.LEFT_OUT;
    }
    if (all.getText()) {
      if (!all.getDeclared() && (all.getDates() || (all.getNumbers() && !all.getMixed()))) {
        throw conflict(name, all.getDates() ? "dates" : "numbers", "text");
      }
      boolean category = all.getPlainCategory() || (all.getLikelyCategory() && !all.getDoubtful());
      return !category
          ? ColumnKind.LEFT_OUT
          : all.getDeclared() ? ColumnKind.CODE : ColumnKind.CATEGORY;
    }
    if (!all.getDates()) {
      return all.getNumbers()
          ? ColumnKind.NUMBER
          : all.getBounds() ? ColumnKind.CATEGORY : ColumnKind.LEFT_OUT;
    }
    if (all.getNumbers()) {
      throw conflict(name, "numbers", "dates");
    }
    if (all.getDayFirst() == all.getMonthFirst()) {
      return ColumnKind.DATE;
    }
    return all.getDayFirst() ? ColumnKind.DATE_DAY_FIRST : ColumnKind.DATE_MONTH_FIRST;
  }

  private static BadInputException conflict(String name, String here, String there) {
    return new BadInputException(
            "the column %s holds %s at one site, but %s at another; write it the same way everywhere, or name it with --categorical or --ignore"
                .formatted(Excerpt.of(name), here, there))
        .shared();
  }

  /**
   * The values that leave this site. The spellings of one value count together, but of those that
   * are rare only the commonest leaves.
   *
   * @param enough whether a value may leave that has so many rows
   */
  public List<String> values(ColumnKind agreed, LongPredicate enough) {
    if (!agreed.isText()) {
      return List.of();
    }
    ValueCounts counts = profile.counts();
    List<String> values =
        new ArrayList<>(
            profile.count(CellType.GAP) > 0 ? List.of(TableColumns.MISSING) : List.of());
    boolean codes = agreed == ColumnKind.CODE;
    Map<String, List<String>> spellings =
        counts.values().stream()
            .filter(value -> verdict.lets(counts.count(value)))
            .collect(Collectors.groupingBy(value -> Spellings.key(value, codes)));
    for (List<String> ofOne : spellings.values()) {
      if (enough.test(ofOne.stream().mapToLong(counts::count).sum())) {
        String commonest = Collections.max(ofOne, Comparator.comparingLong(counts::count));
        ofOne.stream()
            .filter(value -> value.equals(commonest) || enough.test(counts.count(value)))
            .forEach(value -> values.add(Spellings.canonical(value, codes)));
      }
    }
    return ClassNames.sorted(values);
  }
}
