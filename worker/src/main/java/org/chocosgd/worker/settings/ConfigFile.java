package org.chocosgd.worker.settings;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.dataformat.yaml.YAMLFactory;
import com.fasterxml.jackson.dataformat.yaml.YAMLParser;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.StringJoiner;
import java.util.function.Function;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.FormatVersion;
import org.chocosgd.common.text.TextFile;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.output.RunFolders;
import org.chocosgd.worker.output.WorkerFolder;
import org.jspecify.annotations.Nullable;
import org.yaml.snakeyaml.error.MarkedYAMLException;

/** A file of settings in JSON or YAML: one flat mapping, whose keys are the flags' names. */
public final class ConfigFile {
  private static final int FORMAT_VERSION = 2;
  private static final String VERSION_KEY = "format_version";
  private static final List<String> LENGTHS = List.of("--epochs", "--steps");

  /** Keys that choco once wrote. What they stood for is now in the checkpoints. */
  private static final Set<String> RETIRED = Set.of("--reader-version");

  private final Path file;
  private final List<String> flags;
  private final Map<String, String> values = new HashMap<>();
  private final Set<String> seen = new HashSet<>();

  /** 0 in a user's own file. */
  private int version;

  private ConfigFile(Path file, List<String> flags) {
    this.file = file;
    this.flags = flags.stream().filter(flag -> !flag.equals(StartSettings.CONFIG.flag())).toList();
  }

  /**
   * What fills in for the flags that a command leaves out: the file that {@code --config} names,
   * then the saved settings of the run that it resumes. So a run keeps the defaults that it began
   * with.
   *
   * @param typed what the command itself gives
   * @param rank the worker's, if the command is one worker
   * @param reader reads the file, for the flags that the command takes
   */
  public static ConfigFile behind(
      Settings typed, @Nullable Integer rank, Function<Path, ConfigFile> reader) {
    Path named = typed.find(StartSettings.CONFIG);
    ConfigFile config =
        named == null
            ? new ConfigFile(Path.of(""), List.of())
            : reader
                .apply(
                    Files.isDirectory(named) ? RunFolders.savedConfig(named).orElse(named) : named)
                .copy();
    if (typed.get(StartSettings.RESUME) || "true".equals(config.value("--resume"))) {
      config.asStoredRun();
      Optional.ofNullable(typed.find(StartSettings.OUT))
          .or(() -> Optional.ofNullable(config.value("--out")).map(Path::of))
          .flatMap(out -> savedIn(out, rank))
          .map(saved -> reader.apply(saved).copy().asStoredRun())
          .ifPresent(config::fillFrom);
    }
    // A length on the command line beats both kinds in the file.
    if (typed.isGiven(OptimizerSettings.EPOCHS) || typed.isGiven(OptimizerSettings.STEPS)) {
      config.values.keySet().removeAll(LENGTHS);
    }
    return config;
  }

  private void fillFrom(ConfigFile saved) {
    if (LENGTHS.stream().anyMatch(values::containsKey)) {
      saved.values.keySet().removeAll(LENGTHS);
    }
    saved.values.forEach(values::putIfAbsent);
  }

  /** The settings in a run's {@code config.json}. */
  public static Settings readSaved(Path file) {
    return Settings.defaults().over(read(file, SettingsTable.flags()).asStoredRun());
  }

  private static Optional<Path> savedIn(Path out, @Nullable Integer rank) {
    // Workers that were started by hand may share --out, and each have paths of their own.
    return Optional.ofNullable(rank)
        .map(own -> WorkerFolder.of(out, own).config())
        .filter(Files::exists)
        .or(() -> RunFolders.savedConfig(out));
  }

  /** Only a file that choco wrote has a format version, and describes a run. */
  private ConfigFile asStoredRun() {
    if (version > 0) {
      OlderRuns.migrateConfig(version, values);
    }
    return this;
  }

  private ConfigFile copy() {
    ConfigFile copy = new ConfigFile(file, flags);
    copy.values.putAll(values);
    copy.version = version;
    return copy;
  }

  public static ConfigFile read(Path file, List<String> flags) {
    ConfigFile config = new ConfigFile(file, flags);
    String text = TextFile.read(file);
    boolean json = file.toString().endsWith(".json") || text.stripLeading().startsWith("{\"");
    try (JsonParser parser = json ? new JsonFactory().createParser(text) : yaml(text)) {
      config.readMapping(
          parser,
          json
              ? "JSON object, such as {\"lr\": 0.1}"
              : "YAML mapping, with lines such as 'lr: 0.1'");
    } catch (JsonProcessingException e) {
      JsonLocation at = e.getLocation();
      int line = at == null ? 0 : at.getLineNr();
      String why = e.getOriginalMessage();
      if (e.getCause() instanceof MarkedYAMLException marked && marked.getProblemMark() != null) {
        line = marked.getProblemMark().getLine() + 1;
        why =
            marked.getProblem()
                + "; write one 'key: value' on each line, and quote a value with { or :";
      }
      throw new BadInputException(
          "%s%s is not valid %s: %s"
              .formatted(file, line < 1 ? "" : ", line " + line + ",", json ? "JSON" : "YAML", why),
          e);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    if (config.values.containsKey("--epochs") && config.values.containsKey("--steps")) {
      throw new BadInputException(file + " gives both epochs and steps; keep one");
    }
    return config;
  }

  private static JsonParser yaml(String text) throws IOException {
    return new YAMLFactory().createParser(text.replace('\u00A0', ' '));
  }

  private void readMapping(JsonParser parser, String expected) throws IOException {
    if (parser.nextToken() != JsonToken.START_OBJECT) {
      throw new BadInputException(file + " must hold one " + expected);
    }
    while (parser.nextToken() == JsonToken.FIELD_NAME) {
      readEntry(parser);
    }
    if (parser.nextToken() != null) {
      throw new BadInputException(file + " must hold just one " + expected);
    }
  }

  private void readEntry(JsonParser parser) throws IOException {
    String key = parser.currentName();
    String flag = "--" + key.replaceFirst("^--", "").replace('_', '-');
    JsonToken token = parser.nextToken();
    if (!seen.add(flag)) {
      throw new BadInputException(file + " gives '" + key + "' twice; keep one");
    }
    if (key.equals(VERSION_KEY)) {
      version = FormatVersion.check(file, parser.getValueAsInt(), FORMAT_VERSION);
      if (version < 1) {
        throw new BadInputException(
            "%s: '%s' must be a whole number from 1; leave it out".formatted(file, VERSION_KEY));
      }

      return;
    }
    if (RETIRED.contains(flag)) {
      parser.skipChildren();
      return;
    }
    if (!flags.contains(flag)) {
      throw new BadInputException(
          "%s has the unknown key '%s'; %s"
              .formatted(
                  file,
                  key,
                  FlagSuggestions.nearest(key, flags)
                      .map(near -> "did you mean " + key(near) + "?")
                      .orElse("the keys are the flags that --help lists")));
    }
    if (token == JsonToken.START_ARRAY) {
      StringJoiner list = new StringJoiner(",");
      while (parser.nextToken().isScalarValue()) {
        list.add(text(parser, key));
      }
      values.put(flag, list.toString());
    } else if (token != JsonToken.VALUE_NULL) {
      values.put(flag, text(parser, key));
    }
    if (parser.currentToken().isStructStart()) {
      throw new BadInputException(
          file
              + ": '"
              + key
              + "' must be a number, a word or a flat list; quote a value that begins with {");
    }
  }

  private String text(JsonParser parser, String key) throws IOException {
    if (parser instanceof YAMLParser yaml && yaml.isCurrentAlias()) {
      throw new BadInputException(file + ": '" + key + "' is an alias; write the value out");
    }
    return parser.getText();
  }

  /** Writes the saved settings, with their defaults filled in, in the form that is read here. */
  public static void write(Path file, Settings settings) {
    Map<String, Object> content = new LinkedHashMap<>();
    content.put(VERSION_KEY, FORMAT_VERSION);
    for (Setting<?> setting : SettingsTable.all()) {
      if (setting.isSaved()
          && (setting.appliesToScripts() || !settings.isGiven(DataSettings.COMMAND))
          && (setting.savesDefault(settings) || settings.isGiven(setting))) {
        json(setting, settings).ifPresent(value -> content.put(key(setting.flag()), value));
      }
    }
    JsonFiles.write(file, content);
  }

  private static <T> Optional<Object> json(Setting<T> setting, Settings settings) {
    return Optional.ofNullable(settings.find(setting)).map(setting.type().json());
  }

  private static String key(String flag) {
    return flag.substring(2).replace('-', '_');
  }

  public @Nullable String value(String flag) {
    return values.get(flag);
  }
}
