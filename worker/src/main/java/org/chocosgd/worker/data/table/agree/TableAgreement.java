package org.chocosgd.worker.data.table.agree;

import com.google.protobuf.ByteString;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.proto.ColumnFindings;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.table.infer.ColumnRoles;
import org.chocosgd.worker.data.table.infer.LabelCheck;
import org.chocosgd.worker.data.table.infer.TableSplit;
import org.chocosgd.worker.data.table.read.SchemaFile;
import org.chocosgd.worker.data.table.read.TableColumns;
import org.chocosgd.worker.data.table.read.TableOptions;
import org.jspecify.annotations.Nullable;

/**
 * What the sites agree on about a table: its columns' roles, its task and its classes. They first
 * unite their findings, which hold no value, and only then the values of what all take for
 * categories. Under {@code --schema} they compare its hash, and nothing else.
 *
 * @param classes empty for a regression
 * @param separateFiles under {@code --schema}, the workers name different files, which is all that
 *     shows whether they hold the same rows
 */
record TableAgreement(TableColumns columns, List<String> classes, boolean separateFiles) {
  static TableAgreement reach(
      TableSplit training,
      @Nullable TableSplit test,
      DataManifest all,
      Agreement agreement,
      Consumer<String> notices) {
    TableOptions options = training.table().options();
    if (options.version() == 1) {
      return new TableAgreement(
          FirstReleaseColumns.agree(training, test, all.format().columns(), agreement),
          all.classes(),
          false);
    }
    SchemaFile schema = options.schema();
    if (schema == null) {
      return fromRows(training, test, all.format(), agreement, notices);
    }
    ColumnFindings own =
        ColumnFindings.newBuilder()
            .setSchema(ByteString.copyFrom(schema.hash()))
            .setPath(ByteString.copyFrom(Sha256.of(training.table().file().toString())))
            .build();
    return new TableAgreement(
        schema.columnsToRead(),
        schema.classes(),
        ColumnMessages.unite(own, agreement).getPath().isEmpty());
  }

  private static TableAgreement fromRows(
      TableSplit training,
      @Nullable TableSplit test,
      ExampleFormat format,
      Agreement agreement,
      Consumer<String> notices) {
    TableOptions options = training.table().options();
    List<String> names = format.columns();
    List<ColumnRoles> own =
        names.stream()
            .map(
                name ->
                    new ColumnRoles(
                        training.profile(name),
                        test == null ? null : test.profile(name),
                        options.isCategorical(name)))
            .toList();
    ColumnFindings found =
        ColumnMessages.unite(
            ColumnFindings.newBuilder()
                .addAllColumns(own.stream().map(ColumnRoles::findings).toList())
                .addColumns(LabelCheck.findings(training.labels(), options))
                .build(),
            agreement);
    List<ColumnKind> kinds =
        IntStream.range(0, names.size())
            .mapToObj(i -> ColumnRoles.kind(names.get(i), found.getColumns(i)))
            .toList();
    ColumnFindings.Column label = found.getColumns(names.size());
    boolean regression = isRegression(options.task(), format.label(), label, notices);

    List<List<String>> sent = new ArrayList<>();
    IntStream.range(0, names.size()).forEach(i -> sent.add(own.get(i).values(kinds.get(i))));
    sent.add(regression ? List.of() : training.classes(label.getDeclared()));
    List<List<String>> values = ColumnMessages.unite(sent, agreement);

    List<String> spellings = new ArrayList<>(values.get(names.size()));
    if (spellings.size() > ClassNames.LIMIT) {
      throw new BadInputException(
          "the sites have over %d classes between them; name the column of classes with --label"
              .formatted(ClassNames.LIMIT));
    }
    List<String> classes = Spellings.merged(spellings, label.getDeclared());
    if (!regression) {
      spellings.addAll(training.labelSpellings());
      spellings.addAll(test == null ? List.of() : test.labelSpellings());
      reportSpellings(format.label(), spellings, label.getDeclared(), notices);
    }
    return new TableAgreement(columns(format, kinds, found, values, notices), classes, false);
  }

  private static boolean isRegression(
      TableOptions.Task task, String name, ColumnFindings.Column label, Consumer<String> notices) {
    String subject = "the label " + Excerpt.of(name);
    if (task == TableOptions.Task.REGRESSION && label.getDeclared()) {
      throw new BadInputException(
          "--categorical names "
              + subject
              + ", but the task is a regression; leave out one of the two");
    }
    if (task != TableOptions.Task.AUTO || label.getDeclared()) {
      return task == TableOptions.Task.REGRESSION;
    }
    if (label.getText()) {
      if (label.getPlainQuantity()) {
        throw new BadInputException(
            subject
                + " is a quantity at one site, but has text at another; give --task regression to find the cell, or --task classification");
      }
      return false;
    }
    boolean regression =
        label.getPlainQuantity() || (label.getLikelyQuantity() && !label.getPlainCategory());
    notices.accept(
        subject
            + (regression
                ? " has many different numbers, so this is a regression; give --task classification if they are classes"
                : " has numbers that repeat, so they are taken for classes; give --task regression if they are a quantity"));
    return regression;
  }

  private static TableColumns columns(
      ExampleFormat format,
      List<ColumnKind> roles,
      ColumnFindings found,
      List<List<String>> values,
      Consumer<String> notices) {
    List<String> names = format.columns();
    Map<String, List<String>> categories = new LinkedHashMap<>();
    Map<String, ColumnKind> kinds = new LinkedHashMap<>();
    List<String> withGaps = new ArrayList<>();
    for (int i = 0; i < names.size(); i++) {
      String name = names.get(i);
      String subject = "the column " + Excerpt.of(name);
      ColumnKind kind =
          values.get(i).size() > TableColumns.MAX_CATEGORIES ? ColumnKind.LEFT_OUT : roles.get(i);
      if (kind == ColumnKind.LEFT_OUT) {
        categories.put(name, List.of());
        notices.accept(subject + " is left out: " + whyLeftOut(found.getColumns(i), roles.get(i)));
        continue;
      }
      if (kind.isText()) {
        List<String> merged = Spellings.merged(values.get(i), kind == ColumnKind.CODE);
        categories.put(name, merged);
        String merges = Spellings.describeMerges(values.get(i), kind == ColumnKind.CODE);
        notices.accept(
            subject
                + " is text, and becomes one input for each of its values: "
                + Excerpt.of(merged)
                + (merged.contains(TableColumns.MISSING) ? ", where '' is a missing one" : "")
                + (merges.isEmpty() ? "" : "; these are one value: " + merges));
      } else if (kind.isDate()) {
        notices.accept(subject + " holds dates, and becomes one input, their days since 1970");
      }
      if (kind.isDate() || kind == ColumnKind.CODE) {
        kinds.put(name, kind);
      }
      if (found.getColumns(i).getGaps() && !values.get(i).contains(TableColumns.MISSING)) {
        withGaps.add(name);
      }
    }
    if (found.getColumns(names.size()).getDeclared()) {
      kinds.put(format.label(), ColumnKind.CODE);
    }
    if (!withGaps.isEmpty()) {
      notices.accept(
          "cells that are empty or marked as missing take their column's mean over all sites, in "
              + Excerpt.of(withGaps));
    }
    return new TableColumns(
        names,
        Collections.unmodifiableMap(categories),
        Collections.unmodifiableMap(kinds),
        !withGaps.isEmpty());
  }

  private static String whyLeftOut(ColumnFindings.Column found, ColumnKind role) {
    if (role.isText()) {
      return "the sites have over %d values between them".formatted(TableColumns.MAX_CATEGORIES);
    }
    return found.getText()
        ? "it may be an identifier, so its values stay at their sites; name it with --categorical if they are categories"
        : "it is empty at every site";
  }

  private static void reportSpellings(
      String label, List<String> spellings, boolean codes, Consumer<String> notices) {
    String merges = Spellings.describeMerges(spellings, codes);
    if (!merges.isEmpty()) {
      boolean numbers = !merges.equals(Spellings.describeMerges(spellings, true));
      notices.accept(
          "these labels are spellings of one class: "
              + merges
              + (numbers ? "; --categorical " + label + " keeps the numbers apart" : ""));
    }
  }
}
