package org.chocosgd.worker.data.table.infer;

import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.LongStream;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.table.read.CellReader;

/**
 * Judges from one site's cells whether a text column holds categories, whose values may leave the
 * site, or may identify people. An id is told by the column's name, by its form, or by how it
 * repeats: a person has few rows, often as many as the next, and often in one run.
 */
final class CategoryCheck {
  /** A value with more rows than this is more common than a person. */
  private static final int ROWS_OF_A_PERSON = 25;

  /** So few words are hardly a site's people. */
  private static final int FEW = 4;

  private static final int A_DOZEN = 12;

  // Four digits in a row, a number padded with zeros, or letters and digits in turns.
  private static final Pattern SERIAL =
      Pattern.compile("\\d{4}|(?<![\\d.,:])0\\d|(?:\\d++\\p{L}++){2}\\d|\\d-\\d+-\\d");
  private static final Pattern RANGE =
      Pattern.compile(
          "[<>]=? ?\\p{Sc}?[\\d,.]+\\p{L}?|\\p{Sc}?[\\d,.]+\\p{L}?(?:\\+|(?:-| - | to )\\p{Sc}?[\\d,.]*[09]\\p{L}?)");
  private static final Pattern NUMBERED =
      Pattern.compile("(?:\\p{L}.*)?\\d\\d\\p{L}?|\\p{L}{3,}\\W?_?\\d");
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
    }
    if (share(value -> Spellings.isAnswer(value) || CellReader.isPlaceholder(value)) == 1) {
      return Verdict.PLAIN;
    }
    if (name.suggestsIdentifier() || hasSerials()) {
      return Verdict.IDENTIFIER;
    }
    if (share(Vocabulary::has) >= 0.8) {
      return Verdict.PLAIN;
    }
    if (isNearlyUnique()) {
      return Verdict.IDENTIFIER;
    }
    boolean personal =
        share(NUMBERED.asMatchPredicate()) >= 0.5 || share(FULL_NAME.asMatchPredicate()) >= 0.8;
    if (name.suggestsCategory()
        && (!personal
            || distinct <= FEW
            || (!counts.isFlat()
                && !counts.isContiguous()
                && share(NUMBERED.asMatchPredicate()) < 0.5))) {
      return Verdict.PLAIN;
    }
    return distinct <= FEW ? ofFewValues(personal) : ofManyValues(personal);
  }

  /** For a label, whose values must leave the site if they are to be classes at all. */
  boolean isPlainlyIdentifier() {
    return isNearlyUnique()
        || (distinct > FEW
            && rowsEach <= ROWS_OF_A_PERSON
            && (name.suggestsIdentifier() || hasSerials()));
  }

  private Verdict ofFewValues(boolean personal) {
    if (commonShare() >= 0.9 && !counts.isContiguous()) {
      return personal && commonValues() < 2 ? Verdict.PLAIN_IF_COMMON : Verdict.PLAIN;
    }
    if (counts.cells() == distinct) {
      return Verdict.UNDECIDED;
    }
    boolean inBlocks =
        distinct > 2 && rowsEach <= ROWS_OF_A_PERSON && counts.isFlat() && counts.isContiguous();
    return personal || inBlocks ? Verdict.DOUBTFUL : Verdict.LIKELY;
  }

  private Verdict ofManyValues(boolean personal) {
    if (counts.isFlat() && rowsEach >= 2 && rowsEach <= ROWS_OF_A_PERSON && distinct > A_DOZEN) {
      return Verdict.IDENTIFIER;
    }
    if (counts.isContiguous()
        || (counts.isFlat() && (rowsEach <= ROWS_OF_A_PERSON || distinct > A_DOZEN))) {
      return Verdict.DOUBTFUL;
    }
    if (commonShare() >= 0.5) {
      return commonShare() >= 0.9 && commonValues() > 1 ? Verdict.PLAIN : Verdict.PLAIN_IF_COMMON;
    }
    // Names begin with a capital, and made-up keys have one length.
    boolean nouns =
        share(COMMON_NOUN.asMatchPredicate()) == 1
            && (share(value -> value.length() == 1) == 1
                || counts.values().stream().map(String::length).distinct().count() > 1);
    return nouns && !personal && distinct <= A_DOZEN && rowsEach >= FEW
        ? Verdict.LIKELY
        : Verdict.DOUBTFUL;
  }

  private boolean isNearlyUnique() {
    return distinct > 20 && distinct > 0.9 * (double) counts.cells();
  }

  private boolean hasSerials() {
    return share(value -> value.matches(".+@.+\\..+")) > 0
        || share(value -> SERIAL.matcher(value).find() && !RANGE.matcher(value).matches()) >= 0.5;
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

  private long commonValues() {
    return commonCounts().count();
  }

  /** Of the cells. */
  private double commonShare() {
    return (double) commonCounts().sum() / (double) counts.cells();
  }
}
