package org.chocosgd.worker.check;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.chocosgd.common.exchange.SharedSettings;
import org.chocosgd.common.link.Refusals;
import org.chocosgd.proto.CheckMessage;
import org.chocosgd.proto.Hello;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.jspecify.annotations.Nullable;

/** How another site's settings and columns differ from this one's. */
record Differences(
    List<CheckReport.SettingDifference> settings,
    Optional<CheckReport.ColumnDifference> columns,
    List<String> problems) {
  private static final String NOT_SET = "not set";
  private static final int NAMES_SHOWN = 6;

  static Differences of(
      String name, Hello hello, CheckMessage.@Nullable Form form, OtherSite other) {
    List<CheckReport.SettingDifference> settings =
        other.hello == null || other.lasting != null
            ? List.of()
            : settings(other.name(), hello, other.hello);
    List<String> problems = new ArrayList<>();
    BiFunction<String, List<String>, String> sentence =
        (what, values) ->
            "%s is %s at %s but %s at %s"
                .formatted(what, values.get(0), name, values.get(1), other.name());
    settings.forEach(d -> problems.add(sentence.apply(d.setting(), List.of(d.here(), d.there()))));
    CheckMessage.Form theirs = other.form;
    if (form == null || theirs == null) {
      return new Differences(settings, Optional.empty(), problems);
    }
    if (form.getColumnsCount() == 0 || theirs.getColumnsCount() == 0) {
      if (!form.getShape().equals(theirs.getShape())) {
        problems.add(
            sentence.apply(
                "an example", List.of(form.getShape(), Refusals.printable(theirs.getShape()))));
      }
      return new Differences(settings, Optional.empty(), problems);
    }
    if (!ExampleFormat.key(form.getLabel()).equals(ExampleFormat.key(theirs.getLabel()))) {
      problems.add(
          sentence.apply(
              "the label column",
              List.of(Excerpt.of(form.getLabel()), Excerpt.of(theirs.getLabel()))));
    }
    List<String> onlyHere = columnsNotIn(form, theirs);
    List<String> onlyThere = columnsNotIn(theirs, form);
    if (onlyHere.isEmpty() && onlyThere.isEmpty()) {
      return new Differences(settings, Optional.empty(), problems);
    }
    problems.add(
        "the columns of %s and %s differ: %s; a column that a site lacks would count as empty there, so give other names with --rename, or leave them out with --ignore"
            .formatted(
                name,
                other.name(),
                Stream.concat(only(name, onlyHere), only(other.name(), onlyThere))
                    .collect(Collectors.joining(", and "))));
    return new Differences(
        settings,
        Optional.of(new CheckReport.ColumnDifference(other.name(), onlyHere, onlyThere)),
        problems);
  }

  private static List<CheckReport.SettingDifference> settings(
      String site, Hello ours, Hello theirs) {
    Map<String, String> here = SharedSettings.asMap(ours.getSettingsList());
    Map<String, String> there = SharedSettings.asMap(theirs.getSettingsList());
    return Stream.concat(here.keySet().stream(), there.keySet().stream())
        .distinct()
        .filter(name -> !here.getOrDefault(name, NOT_SET).equals(there.getOrDefault(name, NOT_SET)))
        .map(
            name ->
                new CheckReport.SettingDifference(
                    site,
                    Refusals.printable(name),
                    here.getOrDefault(name, NOT_SET),
                    Refusals.printable(there.getOrDefault(name, NOT_SET))))
        .toList();
  }

  private static List<String> columnsNotIn(CheckMessage.Form one, CheckMessage.Form other) {
    Set<String> known =
        other.getColumnsList().stream().map(ExampleFormat::key).collect(Collectors.toSet());
    return one.getColumnsList().stream()
        .filter(column -> !known.contains(ExampleFormat.key(column)))
        .map(Refusals::printable)
        .toList();
  }

  private static Stream<String> only(String site, List<String> columns) {
    String shown =
        columns.stream().limit(NAMES_SHOWN).map(Excerpt::of).collect(Collectors.joining(", "));
    int more = columns.size() - NAMES_SHOWN;
    return columns.isEmpty()
        ? Stream.empty()
        : Stream.of("only " + site + " has " + shown + (more > 0 ? " and " + more + " more" : ""));
  }
}
