package org.chocosgd.worker.data.table;

import com.google.protobuf.InvalidProtocolBufferException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.Bounded;
import org.chocosgd.proto.DataColumns;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Schema;

/**
 * How the columns of all sites' tables become the network's inputs.
 *
 * @param categories as in {@link Schema}
 * @param hasGaps whether a cell that is used is empty at any site
 */
public record TableColumns(
    List<String> names, Map<String, List<String>> categories, boolean hasGaps) {
  static final int MAX_CATEGORIES = 1000;
  // Fewer values than this may all differ just because the shard is small.
  private static final int FEW_VALUES = 20;

  static boolean isIdentifier(int values, long cells) {
    return values > MAX_CATEGORIES || (values > FEW_VALUES && values > 0.9 * cells);
  }

  /** Unites this site's profiles, one for each name, with those of all others. */
  static TableColumns agree(
      List<String> names,
      List<DataColumns.Column> own,
      Agreement agreement,
      Consumer<String> notices) {
    List<DataColumns.Column> all =
        decode(
            agreement.combine(
                encode(own), (a, b) -> encode(merge(decode(a, names), decode(b, names)))),
            names);
    Map<String, List<String>> categories = new LinkedHashMap<>();
    List<String> withGaps = new ArrayList<>();
    for (int i = 0; i < names.size(); i++) {
      DataColumns.Column column = all.get(i);
      String subject = "the column " + Excerpt.of(names.get(i));
      List<String> values = List.copyOf(column.getValuesList());
      if (column.getHasNumbers() && (column.getIdentifier() || !values.isEmpty())) {
        throw new BadInputException(
            "%s holds numbers at one site, but text%s at another; write it the same way everywhere"
                .formatted(subject, values.isEmpty() ? "" : " (" + Excerpt.of(values) + ")"));
      }
      if (!column.getHasNumbers()) {
        categories.put(names.get(i), values);
        notices.accept(subject + describe(column));
      }
      if (column.getGaps() > 0 && (column.getHasNumbers() || !values.isEmpty())) {
        withGaps.add(names.get(i));
      }
    }
    if (!withGaps.isEmpty()) {
      notices.accept(
          "cells that are empty or marked as missing take their column's mean over all sites, in "
              + Excerpt.of(withGaps));
    }
    TableColumns columns =
        new TableColumns(names, Collections.unmodifiableMap(categories), !withGaps.isEmpty());
    if (columns.inputs() == 0) {
      throw new BadInputException(
          "no column is left to learn from: %s are empty or identifiers; add a column of numbers or categories"
              .formatted(Excerpt.of(names)));
    }
    return columns;
  }

  public int inputs() {
    return names.stream()
        .mapToInt(name -> categories.containsKey(name) ? values(name).size() : 1)
        .sum();
  }

  /** The columns that give at least one input. */
  public List<String> used() {
    return names.stream()
        .filter(name -> !categories.containsKey(name) || !values(name).isEmpty())
        .toList();
  }

  /** A text column's values in input order; empty for any other. */
  List<String> values(String name) {
    return categories.getOrDefault(name, List.of());
  }

  private static String describe(DataColumns.Column column) {
    List<String> values = column.getValuesList();
    if (column.getIdentifier()) {
      return " is left out: it is text with too many different values, like an identifier or a date; write it as plain numbers if it is a quantity";
    }
    if (values.isEmpty()) {
      return " is left out: it is empty at every site";
    }
    boolean caseVariants =
        values.stream().map(ExampleFormat::key).distinct().count() < values.size();
    return " is text, and becomes one input for each of its values: "
        + Excerpt.of(values)
        + (caseVariants ? "; some differ only in letter case" : "");
  }

  private static List<DataColumns.Column> merge(
      List<DataColumns.Column> some, List<DataColumns.Column> others) {
    List<DataColumns.Column> both = new ArrayList<>();
    for (int i = 0; i < some.size(); i++) {
      DataColumns.Column a = some.get(i);
      DataColumns.Column b = others.get(i);
      List<String> values = ClassNames.union(a.getValuesList(), b.getValuesList());
      boolean identifier = a.getIdentifier() || b.getIdentifier() || values.size() > MAX_CATEGORIES;
      both.add(
          DataColumns.Column.newBuilder()
              .setHasNumbers(a.getHasNumbers() || b.getHasNumbers())
              .setGaps(a.getGaps() + b.getGaps())
              .setIdentifier(identifier)
              .addAllValues(identifier ? List.of() : values)
              .build());
    }
    return both;
  }

  private static byte[] encode(List<DataColumns.Column> columns) {
    return DataColumns.newBuilder().addAllColumns(columns).build().toByteArray();
  }

  private static List<DataColumns.Column> decode(byte[] bytes, List<String> names) {
    String fault = "a peer's account of its columns is malformed";
    try {
      long most = names.size() * (4L + MAX_CATEGORIES);
      List<DataColumns.Column> columns =
          Bounded.parse(DataColumns.getDefaultInstance(), bytes, most).getColumnsList();
      if (columns.size() != names.size()
          || columns.stream().anyMatch(column -> column.getValuesCount() > MAX_CATEGORIES)) {
        throw new RunFailedException(fault);
      }
      return columns;
    } catch (InvalidProtocolBufferException e) {
      throw new RunFailedException(fault, e);
    }
  }
}
