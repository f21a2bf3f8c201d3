package org.chocosgd.launcher;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.config.TableConfig;
import org.chocosgd.common.text.Printable;
import org.chocosgd.worker.cli.OutputOptions;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.SourceRequest;
import org.chocosgd.worker.data.source.Inspection;
import org.chocosgd.worker.display.Screen;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.settings.ConfigFile;
import org.chocosgd.worker.settings.Settings;
import org.chocosgd.worker.settings.SettingsTable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "inspect",
    description =
        "Show how each column of a table will be read, and all that would leave this site.",
    footer = {
      "%nExamples:",
      "  choco inspect --data patients.csv --label diagnosis --ignore patient_no",
      "  choco inspect --data 'sites/{rank}.csv' --workers 4 --out schema.json"
    })
final class InspectCommand implements Runnable {
  @Option(
      names = "--data",
      paramLabel = "DATA",
      description = "A CSV file or a workbook; {rank} stands for each site's number.")
  private @Nullable String data;

  @Option(
      names = "--workers",
      paramLabel = "N",
      description = "How many files {rank} stands for (default: as many as there are, from 0).")
  private @Nullable Integer workers;

  @Option(
      names = "--label",
      paramLabel = "COLUMN",
      description = "The column with the labels (default: the last).")
  private @Nullable String label;

  @Option(
      names = "--task",
      paramLabel = "TASK",
      description = "classification, regression, or auto (default).")
  private @Nullable String task;

  @Option(
      names = "--ignore",
      paramLabel = "COLUMNS",
      description = "The columns to leave out, with commas between them.")
  private @Nullable String ignore;

  @Option(
      names = "--categorical",
      paramLabel = "COLUMNS",
      description = "The columns whose values are categories, and may leave the site.")
  private @Nullable String categorical;

  @Option(
      names = "--columns",
      paramLabel = "NAMES",
      description = "The names of the columns, for a file without a header.")
  private @Nullable String columns;

  @Option(
      names = "--missing",
      paramLabel = "VALUES",
      description = "What else stands for an empty cell, such as -9,chol=0.")
  private @Nullable String missing;

  @Option(
      names = "--label-map",
      paramLabel = "MAP",
      description = "New names for the labels, such as 0=healthy,*=ill.")
  private @Nullable String labelMap;

  @Option(
      names = "--schema",
      paramLabel = "FILE",
      description = "Check the data against this schema.")
  private @Nullable String schema;

  @Option(
      names = "--out",
      paramLabel = "FILE",
      description = "Write the columns, categories, classes and scales, for --schema.")
  private @Nullable Path out;

  @Option(
      names = "--config",
      paramLabel = "FILE",
      description = "A config file of launch, which fills in for these flags, except --out.")
  private @Nullable Path config;

  @Mixin private OutputOptions output;
  @Spec private CommandSpec spec;

  @Override
  public void run() {
    if (config != null) {
      fillFrom(config);
    }
    if (data == null) {
      throw new BadInputException("inspect needs --data, with a CSV file or a workbook");
    }
    task = Objects.requireNonNullElse(task, "auto");
    if (!List.of("auto", "classification", "regression").contains(task)) {
      throw new BadInputException(
          "--task " + Printable.of(task) + " is unknown; give auto, classification or regression");
    }
    TableConfig table =
        new TableConfig(
            TableConfig.VERSION, task, ignore, categorical, columns, missing, labelMap, schema);
    Inspection found =
        Inspection.of(
            new DataConfig(
                data, null, label, true, null, 1, null, null, false, false, false, table),
            sites(data));
    Screen screen = output.screen(spec.commandLine());
    found.notices().forEach(notice -> screen.warn("choco: " + notice));
    InspectionText.print(found, screen);
    if (out != null) {
      write(found, out);
      screen.say("");
      screen.say("Wrote " + out + ". Give every site this file with --schema.");
    }
    screen.result(found);
  }

  private void fillFrom(Path file) {
    CommandSpec launch =
        Objects.requireNonNull(spec.root().subcommands().get("launch")).getCommandSpec();
    ConfigFile values =
        ConfigFile.read(file, launch.options().stream().map(OptionSpec::longestName).toList());
    for (OptionSpec option : spec.options()) {
      String text = values.value(option.longestName());
      if (text != null && option.getValue() == null && option.type() == String.class) {
        option.setValue(text);
      }
    }
    if (workers == null && data != null && data.contains("{rank}")) {
      workers = Settings.defaults().over(values).find(SettingsTable.WORKERS);
    }
  }

  private int sites(String data) {
    if (workers != null || !data.contains("{rank}")) {
      return WorkerCount.of(Objects.requireNonNullElse(workers, 1), "ring");
    }
    return 1
        + (int)
            IntStream.iterate(
                    1,
                    rank -> SourceRequest.exists(data.replace("{rank}", Integer.toString(rank))),
                    rank -> rank + 1)
                .count();
  }

  private static void write(Inspection found, Path file) {
    if (found.classes() != null && found.classes().size() < 2) {
      throw new BadInputException(
          "these rows have one class, and a schema needs all; inspect the sites' files together with {rank}, or write it by hand");
    }
    try {
      for (Inspection.Site site : found.sites()) {
        if (Files.exists(file) && Files.isSameFile(file, Path.of(site.file()))) {
          throw new BadInputException("--out " + file + " is also being read; name another file");
        }
      }
      Path folder = file.toAbsolutePath().getParent();
      if (Files.isDirectory(file) || folder == null || !Files.isDirectory(folder)) {
        throw new BadInputException("--out " + file + " must name a file in a folder that exists");
      }
    } catch (IOException e) {
      throw new BadInputException("cannot write --out " + file + ": " + Excerpt.of(e), e);
    }
    JsonFiles.write(file, found.schema());
  }
}
