package org.chocosgd.launcher.apply;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.text.Printable;
import org.chocosgd.worker.display.FigureText;
import org.chocosgd.worker.display.Screen;
import org.chocosgd.worker.display.TextTable;
import org.chocosgd.worker.output.Units;
import org.jspecify.annotations.Nullable;

/** An evaluation for people. */
public final class EvaluationText {
  private static final int MOST_IN_MATRIX = 25;
  private static final int LONGEST_NAME = 30;

  /** Names up to this length head their own columns; longer ones are numbered. */
  private static final int LONGEST_HEAD = 10;

  private EvaluationText() {}

  public static void print(Evaluation result, Screen screen) {
    screen.headline(
        "Tested on "
            + Units.count(result.examples(), result.perplexity() == null ? "example" : "word")
            + ".");
    List<List<String>> rows = new ArrayList<>();

    add(rows, "top-5 accuracy", result.top5Accuracy(), Units::percent);
    add(rows, "loss", result.loss(), EvaluationText::number);
    add(rows, "perplexity", result.perplexity(), EvaluationText::number);
    FigureText.of(result.figures(), result.positive()).forEach(screen::say);
    TextTable.of(rows, "<>").forEach(screen::say);
    if (result.classes() != null) {
      printClasses(result.classes(), screen);
      printMatrix(result.classes(), result.confusion(), screen);
    }
    result.warnings().forEach(line -> screen.warn("Warning: " + line));
  }

  private static void printClasses(List<Evaluation.PerClass> classes, Screen screen) {
    List<List<String>> rows = new ArrayList<>();
    rows.add(List.of("class", "examples", "accuracy", "precision", "most often mistaken for"));
    for (Evaluation.PerClass each : classes) {
      rows.add(
          List.of(
              shown(each.name()),
              Long.toString(each.examples()),
              each.accuracy() == null ? "-" : Units.percent(each.accuracy()),
              each.precision() == null ? "-" : Units.percent(each.precision()),
              shown(Objects.requireNonNullElse(each.mistakenFor(), "-"))));
    }
    screen.say("");
    TextTable.of(rows, "<>>><").forEach(screen::say);
  }

  private static void printMatrix(
      List<Evaluation.PerClass> classes, @Nullable List<List<Long>> matrix, Screen screen) {
    screen.say("");
    if (matrix == null || classes.size() > MOST_IN_MATRIX) {
      screen.say(
          "The confusion matrix is too large to show"
              + (matrix == null ? "." : "; --json has it."));
      return;
    }
    screen.headline("Confusion matrix: a row for each true class, a column for each answer.");
    List<String> names = classes.stream().map(each -> shown(each.name())).toList();
    boolean numbered =
        names.stream().mapToInt(String::length).sum() > 50
            || names.stream().anyMatch(name -> name.length() > LONGEST_HEAD);
    int answers = matrix.get(0).size();
    List<List<String>> rows = new ArrayList<>();
    rows.add(
        Stream.concat(
                Stream.of(""),
                IntStream.range(0, answers).mapToObj(i -> numbered ? "#" + i : names.get(i)))
            .toList());
    for (int i = 0; i < names.size(); i++) {
      String name = (numbered ? "#" + i + " " : "") + names.get(i);
      rows.add(
          Stream.concat(Stream.of(name), matrix.get(i).stream().map(String::valueOf)).toList());
    }
    TextTable.of(rows, "<" + ">".repeat(answers)).forEach(screen::say);
  }

  private static void add(
      List<List<String>> rows,
      String name,
      @Nullable Double value,
      Function<Double, String> format) {
    if (value != null) {
      rows.add(List.of(name, format.apply(value)));
    }
  }

  private static String number(double value) {
    return Double.isFinite(value) ? Units.digits(value, 5) : "not finite";
  }

  /** A name comes from a file, and must not steer the terminal. */
  private static String shown(String name) {
    String plain = Printable.of(name);
    return plain.length() > LONGEST_NAME ? plain.substring(0, LONGEST_NAME - 3) + "..." : plain;
  }
}
