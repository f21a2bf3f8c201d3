package org.chocosgd.launcher;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.cli.OutputOptions;
import org.chocosgd.worker.cli.TableFlags;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.SourceRequest;
import org.chocosgd.worker.data.source.Inspection;
import org.chocosgd.worker.display.Screen;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.settings.ConfigFile;
import org.chocosgd.worker.settings.DataSettings;
import org.chocosgd.worker.settings.MethodSettings;
import org.chocosgd.worker.settings.PrivacySettings;
import org.chocosgd.worker.settings.Settings;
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

  @Mixin private TableFlags tableFlags;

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
    Settings settings = tableFlags.settings(config == null ? null : fillFrom(config));
    if (data == null) {
      throw new BadInputException("inspect needs --data, with a CSV file or a workbook");
    }

    Inspection found =
        Inspection.of(
            DataSettings.data(settings.with(DataSettings.DATA, data)),
            sites(data),
            PrivacySettings.minCount(settings.get(PrivacySettings.MIN_COUNT)));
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

  private ConfigFile fillFrom(Path file) {
    CommandSpec launch =
        Objects.requireNonNull(spec.root().subcommands().get("launch")).getCommandSpec();
    ConfigFile values =
        ConfigFile.read(file, launch.options().stream().map(OptionSpec::longestName).toList());
    data = data != null ? data : values.value(DataSettings.DATA.flag());
    if (workers == null && data != null && data.contains("{rank}")) {
      workers = Settings.defaults().over(values).find(MethodSettings.WORKERS);
    }
    return values;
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
