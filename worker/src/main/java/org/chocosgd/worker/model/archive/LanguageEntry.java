package org.chocosgd.worker.model.archive;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.chocosgd.worker.model.language.TiedLstm;
import org.chocosgd.worker.output.JsonFiles;

/**
 * The {@code language.json} in a model file: what DL4J's configuration cannot say. A word's index
 * is its place in {@code words}.
 */
public record LanguageEntry(
    int formatVersion, int width, int depth, int steps, double dropout, List<String> words) {
  static final String NAME = "language.json";
  private static final int VERSION = 1;

  public static LanguageEntry of(TiedLstm model, List<String> words) {
    return new LanguageEntry(
        VERSION, model.width(), model.depth(), model.steps(), model.dropout(), words);
  }

  static LanguageEntry parse(String json, Path file) throws IOException {
    int version = ZipEntries.version(json, file, VERSION);
    LanguageEntry entry = JsonFiles.parse(json, LanguageEntry.class);
    if (version < 1
        || entry.words == null
        || entry.width < 1
        || entry.depth < 1
        || entry.steps < 1) {
      throw new IOException(NAME + " is incomplete");
    }
    return entry;
  }

  public String toJson() {
    return JsonFiles.toLine(this);
  }

  public TiedLstm model() {
    return new TiedLstm(words.size(), width, depth, steps, dropout);
  }

  /** The length of DL4J's flat vector. In floating point, as a file could overflow any integer. */
  public long weightCount() {
    double cell = TiedLstm.GATES * (double) width * (2.0 * width + 1);
    return (long) (depth * cell + words.size() * (2.0 * width + 1));
  }
}
