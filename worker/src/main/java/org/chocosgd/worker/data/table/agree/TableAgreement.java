package org.chocosgd.worker.data.table.agree;

import com.google.protobuf.ByteString;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Notifier;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.proto.AgreedData;
import org.chocosgd.proto.ColumnFindings;
import org.chocosgd.proto.DataSurvey;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.table.infer.ColumnName;
import org.chocosgd.worker.data.table.infer.ColumnRoles;
import org.chocosgd.worker.data.table.infer.LabelCheck;
import org.chocosgd.worker.data.table.infer.TableSplit;
import org.chocosgd.worker.data.table.read.SchemaFile;
import org.chocosgd.worker.data.table.read.TableColumns;
import org.chocosgd.worker.data.table.read.TableOptions;
import org.chocosgd.worker.data.table.read.UnitCheck;
import org.jspecify.annotations.Nullable;

/**
 * What the sites agree on about a table: its columns' roles, its task and its classes. They first
 * unite their findings, which hold no value, and only then the values of what all take for
 * categories. Under {@code --schema} they compare its hash, and nothing else.
 */
public final class TableAgreement {
  private final TableSplit training;
  private final @Nullable TableSplit test;
  private final Pool pool;
  private final int rank;
  private final Notifier notices;
  private final List<String> withGaps = new ArrayList<>();

  public TableAgreement(
      TableSplit training, @Nullable TableSplit test, int rank, Pool pool, Notifier notices) {
    this.training = training;
    this.test = test;
    this.rank = rank;
    this.pool = pool;
    this.notices = notices;
  }

  /**
   * Adds the columns and the classes to an agreement that has its survey.
   *
   * @param ownData whether the sites have their own data, whose classes may then have other names
   */
  public void settleColumns(AgreedData.Builder agreed, boolean ownData) {
    training.requireInferable();
    TableOptions options = training.table().options();
    options.checkSharedNames(
        training.table().file().toString(),
        training.table().names(),
        agreed.getSurvey().getForm()::getColumnsList);
    // Under a budget, no row may decide where another goes.
    agreed.setGroupsByDefault(!agreed.getDrawnByRow());
    SchemaFile schema = options.schema();
    if (schema != null) {
      ColumnFindings own =
          ColumnFindings.newBuilder().setSchema(ByteString.copyFrom(schema.hash())).build();
      agreed.setSchema(ColumnMessages.unite(own, pool).getSchema());
      return;
    }
    fromRows(agreed);
    if (ownData && agreed.getSurvey().getClassesCount() > 0) {
      boolean codes = !agreed.getLabelKind().isEmpty();
      new ShiftCheck(options, rank, pool, notices)
          .requireSameClasses(
              agreed.getSurvey().getForm().getLabel(),
              agreed.getSurvey().getClassesList(),
              training.classes(codes),
              training.rows(),
              codes);
    }
  }

  /** Whether a column that is used has empty cells at some site, which no category stands for. */
  public boolean hasGaps() {
    return !withGaps.isEmpty();
  }

  private void fromRows(AgreedData.Builder agreed) {
    DataSurvey.Form format = agreed.getSurvey().getForm();
    TableOptions options = training.table().options();
    List<String> names = format.getColumnsList();
    List<ColumnRoles> own =
        names.stream()
            .map(
                name ->
                    new ColumnRoles(
                        training.profile(name),
                        test == null ? null : test.profile(name),
                        options,
                        names.size() == 1))
            .toList();
    ColumnFindings found =
        ColumnMessages.unite(
            ColumnFindings.newBuilder()
                .addAllColumns(own.stream().map(ColumnRoles::findings).toList())
                .addColumns(LabelCheck.findings(training.labels(), options))
                .build(),
            pool);
    KnownColumns known = options.model() == null ? null : new KnownColumns(options.model(), names);
    List<ColumnKind> kinds =
        IntStream.range(0, names.size())
            .mapToObj(
                i ->
                    known != null
                        ? known.kind(names.get(i))
                        : ColumnRoles.kind(names.get(i), found.getColumns(i)))
            .toList();
    ColumnFindings.Column label = found.getColumns(names.size());
    TaskKind task = task(options.task(), format.getLabel(), label, notices);

    List<List<String>> sent = new ArrayList<>();
    IntStream.range(0, names.size())
        .forEach(i -> sent.add(own.get(i).values(kinds.get(i), pool::isEnough)));
    sent.add(task.hasClasses() ? training.classes(label.getDeclared()) : List.of());
    List<List<String>> values = ColumnMessages.unite(sent, pool);

    List<String> spellings = new ArrayList<>(values.get(names.size()));
    if (spellings.size() > ClassNames.LIMIT) {
      throw new BadInputException(
              "the sites have over %d classes between them; name the column of classes with --label"
                  .formatted(ClassNames.LIMIT))
          .shared();
    }
    List<String> classes = Spellings.merged(spellings, label.getDeclared());
    if (task.hasClasses()) {
      spellings.addAll(training.labelSpellings());
      spellings.addAll(test == null ? List.of() : test.labelSpellings());
      reportSpellings(format.getLabel(), spellings, label.getDeclared(), notices);
    }
    if ((classes.size() == 2 || task == TaskKind.SURVIVAL) && known == null) {
      refuseFollowUp(
          IntStream.range(0, names.size())
              .filter(i -> kinds.get(i) == ColumnKind.NUMBER)
              .mapToObj(names::get)
              .filter(name -> !options.isNumeric(name)),
          format.getLabel(),
          task);
    }
    agreed.setSurvey(agreed.getSurvey().toBuilder().addAllClasses(classes));
    agreed.setTask(task.toString());
    agreed.setLabelKind(label.getDeclared() ? ColumnKind.CODE.toString() : "");
    for (int i = 0; i < names.size(); i++) {
      AgreedData.Column column =
          known != null
              ? known.column(names.get(i), values.get(i))
              : column(names.get(i), kinds.get(i), found.getColumns(i), values.get(i));
      agreed.addColumns(column);
      if (!column.getKind().equals(ColumnKind.LEFT_OUT.toString())
          && found.getColumns(i).getGaps()
          && !column.getValuesList().contains(TableColumns.MISSING)) {
        withGaps.add(names.get(i));
      }
    }
    if (!withGaps.isEmpty()) {
      notices.accept(
          "cells that are empty or marked as missing take a typical value of their column over all sites, in "
              + Excerpt.of(withGaps));
    }
  }

  /**
   * @param task the one that was asked for, if any
   */
  private static TaskKind task(
      @Nullable TaskKind task, String name, ColumnFindings.Column label, Consumer<String> notices) {
    String subject = "the label " + Excerpt.of(name);
    if (task != null && !task.hasClasses() && label.getDeclared()) {
      throw new BadInputException(
          "--categorical names "
              + subject
              + ", but the task is a "
              + task
              + "; leave out one of the two");
    }
    if (task != null || label.getDeclared()) {
      return Objects.requireNonNullElse(task, TaskKind.CLASSIFICATION);
    }
    if (label.getText()) {
      if (label.getPlainQuantity()) {
        throw new BadInputException(
                subject
                    + " is a quantity at one site, but has text at another; give --task regression to find the cell, or --task classification")
            .shared();
      }
      return TaskKind.CLASSIFICATION;
    }
    if (label.getLikelyCount() && !label.getNoCount()) {
      notices.accept(
          subject
              + " has whole numbers from 0 with a falling tail, so it is taken for a count; give --task classification or --task regression if it is none");
      return TaskKind.COUNT;
    }
    boolean regression =
        label.getPlainQuantity() || (label.getLikelyQuantity() && !label.getPlainCategory());
    notices.accept(
        subject
            + (regression
                ? " has many different numbers, so this is a regression; give --task classification if they are classes"
                : " has numbers that repeat, so they are taken for classes; give --task regression if they are a quantity"));
    return regression ? TaskKind.REGRESSION : TaskKind.CLASSIFICATION;
  }

  /** A short follow-up tells of the event, and is not known of a new patient. */
  private static void refuseFollowUp(Stream<String> inputs, String label, TaskKind task) {
    List<String> times =
        inputs.filter(name -> ColumnName.of(name).suggestsFollowUp(ColumnName.of(label))).toList();
    if (!times.isEmpty()) {
      String all = String.join(",", times);
      throw new BadInputException(
              "a follow-up time gives the outcome away, and the inputs seem to hold that in %s; give %s%s, or %s if that is known beforehand"
                  .formatted(
                      Excerpt.of(times),
                      task == TaskKind.SURVIVAL
                          ? ""
                          : UnitCheck.flag("--time", times.size() == 1 ? all : "COLUMN")
                              + " for a survival model, or ",
                      UnitCheck.flag("--ignore", all),
                      UnitCheck.flag("--numeric", all)))
          .shared();
    }
  }

  private AgreedData.Column column(
      String name, ColumnKind role, ColumnFindings.Column found, List<String> values) {
    String subject = "the column " + Excerpt.of(name);
    boolean tooRare =
        role.isText()
            && pool.minCount() > 1
            && values.stream().allMatch(TableColumns.MISSING::equals);
    ColumnKind kind =
        tooRare || values.size() > TableColumns.MAX_CATEGORIES ? ColumnKind.LEFT_OUT : role;
    AgreedData.Column.Builder column = AgreedData.Column.newBuilder().setKind(kind.toString());
    if (kind == ColumnKind.LEFT_OUT) {
      notices.accept(
          subject
              + " is left out: "
              + (tooRare
                  ? "no site has a value in %d rows or more (--min-count)"
                      .formatted(pool.minCount())
                  : whyLeftOut(found, role)));
      return column
          .setIdentifier(!role.isText() && (found.getText() || found.getIdentifier()))
          .build();
    }
    if (kind.isText()) {
      List<String> merged = Spellings.merged(values, kind == ColumnKind.CODE);
      column.addAllValues(merged);
      String merges = Spellings.describeMerges(values, kind == ColumnKind.CODE);
      notices.accept(
          subject
              + " is text, and becomes one input for each of its values: "
              + Excerpt.of(merged)
              + (merged.contains(TableColumns.MISSING) ? ", where '' is a missing one" : "")
              + (merges.isEmpty() ? "" : "; these are one value: " + merges));
    } else if (kind.isDate()) {
      notices.accept(subject + " holds dates, and becomes one input, their days since 1970");
    }
    return column.build();
  }

  private static String whyLeftOut(ColumnFindings.Column found, ColumnKind role) {
    if (role.isText()) {
      return "the sites have over %d values between them".formatted(TableColumns.MAX_CATEGORIES);
    }
    return found.getText()
        ? "it may be an identifier, so its values stay at their sites; name it with --categorical if they are categories"
        : found.getIdentifier()
            ? "its numbers look like ids; name it with --numeric if they measure something, or with --categorical if they are codes"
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
