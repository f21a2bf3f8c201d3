package org.chocosgd.worker.data.table.infer;

import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.LongStream;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.table.read.CellReader;

/**
 * Judges from one site's cells whether a text column holds categories, whose values may leave the
 * site, or may identify people. A person has few rows, so values with many are categories. Values
 * with few are categories only if their words or the column's name say so. The order of the rows
 * decides nothing.
 */
final class CategoryCheck {
  /** A value with more rows than this is more common than a person. */
  static final int ROWS_OF_A_PERSON = 25;

  /** So few words are hardly a site's people. */
  private static final int FEW = 4;

  private static final int A_DOZEN = 12;

  private static final Pattern MAIL = Pattern.compile(".+@.+\\..+");
  // Five digits in a row, or letters and digits in turns.
  private static final Pattern KEY = Pattern.compile("\\d{5}|(?:\\d++\\p{L}++){2}\\d|\\d-\\d+-\\d");
  private static final Pattern SERIAL = Pattern.compile("\\d{4}|(?<![\\d.,:])0\\d");
  private static final Pattern NUMBERED =
      Pattern.compile("(?:\\p{L}.*)?\\d\\d\\p{L}?|\\p{L}{2,}\\W?_?\\d");
  private static final Pattern FULL_NAME =
      Pattern.compile(
          "\\p{Lu}[\\p{L}'.-]*,?(?: \\p{L}[\\p{L}'.-]*){0,3} \\p{Lu}[\\p{L}'.-]*|\\p{L}+[._]\\p{L}+");
  private static final Pattern COMMON_NOUN = Pattern.compile("\\p{Ll}[\\p{Ll} -]+|.|\\d.{0,7}");

  enum Verdict {
    /** The column is left out at every site. */
    IDENTIFIER,
    /** No value leaves this site, and the column is used only if it is plain at another. */
    DOUBTFUL,
    /** Too few cells to tell. No value leaves this site, and the others decide. */
    UNDECIDED,
    /** The column is used unless another site doubts it. */
    LIKELY,
    /** Only the common values leave, as the rest may be names beside a word such as "unknown". */
    PLAIN_IF_COMMON,
    PLAIN;

    boolean lets(long count) {
      return this == LIKELY
          || this == PLAIN
          || (this == PLAIN_IF_COMMON && count > ROWS_OF_A_PERSON);
    }
  }

  private final ColumnName name;
  private final ValueCounts counts;
  private final int distinct;
  private final double rowsEach;

  CategoryCheck(String column, ValueCounts counts) {
    name = ColumnName.of(column);
    this.counts = counts;
    distinct = (int) counts.values().stream().map(ClassNames::key).distinct().count();
    rowsEach = (double) counts.cells() / distinct;
  }

  Verdict verdict() {
    if (counts.isFull()) {
      return Verdict.IDENTIFIER;
    } else if (share(value -> Spellings.isAnswer(value) || CellReader.isPlaceholder(value)) == 1) {
      return Verdict.PLAIN;
    } else if (name.suggestsIdentifier() || holds(KEY) || share(MAIL.asMatchPredicate()) > 0) {
      return Verdict.IDENTIFIER;
    } else if (share(Vocabulary::has) >= 0.8 || (name.suggestsCategory() && !isNearlyUnique())) {
      return Verdict.PLAIN;
    }
    return commonShare() >= 0.5 ? ofCommonValues() : ofRareValues();
  }

  /** For a label, whose values must leave the site if they are to be classes at all. */
  boolean isPlainlyIdentifier() {
    return isNearlyUnique()
        || (distinct > FEW
            && rowsEach <= ROWS_OF_A_PERSON
            && (name.suggestsIdentifier() || holds(KEY) || holds(SERIAL) || holds(MAIL)));
  }

  private Verdict ofCommonValues() {
    if (distinct > FEW && looksPersonal() && counts.tellsTheLabel()) {
      return Verdict.IDENTIFIER;
    }
    boolean fewWords = distinct <= FEW && !looksPersonal();
    return fewWords || (commonShare() >= 0.9 && commonCounts().count() > 1)
        ? Verdict.PLAIN
        : Verdict.PLAIN_IF_COMMON;
  }

  private Verdict ofRareValues() {
    if (distinct <= FEW) {
      return counts.cells() == distinct
          ? Verdict.UNDECIDED
          : looksPersonal() ? Verdict.DOUBTFUL : Verdict.LIKELY;
    }
    // Names begin with a capital, and made-up keys have one length.
    boolean nouns =
        share(COMMON_NOUN.asMatchPredicate()) == 1
            && (share(value -> value.length() == 1) == 1
                || counts.values().stream().map(String::length).distinct().count() > 1);
    return nouns && !looksPersonal() && distinct <= A_DOZEN && rowsEach >= FEW
        ? Verdict.LIKELY
        : Verdict.DOUBTFUL;
  }

  private boolean looksPersonal() {
    return holds(SERIAL)
        || share(NUMBERED.asMatchPredicate()) >= 0.5
        || share(FULL_NAME.asMatchPredicate()) >= 0.8;
  }

  private boolean isNearlyUnique() {
    return distinct > 20 && distinct > 0.9 * (double) counts.cells();
  }

  private boolean holds(Pattern form) {
    return share(value -> form.matcher(value).find() && !Vocabulary.has(value)) >= 0.5;
  }

  /** Of the distinct values. */
  private double share(Predicate<String> test) {
    return (double) counts.values().stream().filter(test).count() / counts.size();
  }

  private LongStream commonCounts() {
    return counts.values().stream()
        .mapToLong(counts::count)
        .filter(count -> count > ROWS_OF_A_PERSON);
  }

  /** Of the cells. */
  private double commonShare() {
    return (double) commonCounts().sum() / (double) counts.cells();
  }
}
