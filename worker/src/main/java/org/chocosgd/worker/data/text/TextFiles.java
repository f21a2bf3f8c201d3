package org.chocosgd.worker.data.text;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.FolderListing;
import org.jspecify.annotations.Nullable;

/**
 * A text file, or a folder of them.
 *
 * @param testFiles empty if there is no test split
 * @param remark what a user may not expect of this choice of files
 */
record TextFiles(List<Path> trainingFiles, List<Path> testFiles, @Nullable String remark)
    implements Corpus {
  private static final Pattern TABLE = Pattern.compile(".*\\.(csv|tsv)(\\.gz)?");
  private static final Pattern TEXT =
      Pattern.compile("([^.].*\\.(txt|text|tokens|raw)|([^.].*\\.)?(train|valid|test))(\\.gz)?");
  private static final Set<String> TRAINING = Set.of("train", "training");
  private static final Set<String> VALIDATION = Set.of("valid", "validation", "val", "dev");
  private static final Set<String> TEST = Set.of("test");

  static TextFiles at(String flag, String name) {
    String request = flag + " " + name;
    try {
      Path path = Path.of(name);
      if (!name.isEmpty() && Files.isDirectory(path)) {
        return inFolder(request, path);
      } else if (!Files.isRegularFile(path)) {
        throw unknown(request);
      } else if (TABLE.matcher(FolderListing.key(path)).matches()) {
        throw new BadInputException(
            request
                + ": a language model takes text, not a table; give a .txt file, or use --model mlp");
      }
      return new TextFiles(List.of(path), List.of(), null);
    } catch (InvalidPathException e) {
      throw unknown(request);
    } catch (IOException e) {
      throw new BadInputException(request + ": cannot list the folder (" + Excerpt.of(e) + ")", e);
    }
  }

  @Override
  public TokenizedText training(Consumer<String> notices) {
    if (remark != null) {
      notices.accept(remark);
    }
    return Tokenizer.read(trainingFiles, notices);
  }

  @Override
  public @Nullable TokenizedText test(Consumer<String> notices) {
    return testFiles.isEmpty() ? null : Tokenizer.read(testFiles, notices);
  }

  private static TextFiles inFolder(String request, Path folder) throws IOException {
    List<Path> files;
    try (Stream<Path> entries = Files.list(folder)) {
      files =
          entries
              .filter(
                  file ->
                      TEXT.matcher(FolderListing.key(file)).matches() && Files.isRegularFile(file))
              .sorted()
              .toList();
    }
    if (files.isEmpty()) {
      throw new BadInputException(
          request
              + ": the folder has no .txt or .tokens file; a language model takes text, such as train.txt and test.txt");
    }
    List<Path> training = named(files, TRAINING);
    List<Path> validation = named(files, VALIDATION);
    List<Path> test = named(files, TEST);
    List<Path> testing = test.isEmpty() ? validation : test;
    List<Path> others =
        files.stream()
            .filter(file -> Stream.of(training, validation, test).noneMatch(s -> s.contains(file)))
            .toList();
    if (!training.isEmpty()) {
      String unused = "beside the training text, these are not read: " + names(others);
      return new TextFiles(training, testing, others.isEmpty() ? null : unused);
    } else if (!others.isEmpty()) {
      String split =
          "of the files in %s, these are for testing: %s".formatted(folder, names(testing));
      return new TextFiles(others, testing, testing.isEmpty() ? null : split);
    }
    List<Path> fallback = validation.isEmpty() ? test : validation;
    return new TextFiles(
        fallback,
        validation.isEmpty() ? List.of() : test,
        "%s has no train.txt, so training reads %s".formatted(folder, names(fallback)));
  }

  /** Such as {@code train.txt}, {@code wiki.train.tokens} or {@code train-2.txt}. */
  private static List<Path> named(List<Path> files, Set<String> splitNames) {
    return files.stream()
        .filter(
            file ->
                Arrays.stream(FolderListing.key(file).split("[._-]"))
                    .anyMatch(splitNames::contains))
        .toList();
  }

  private static String names(List<Path> files) {
    return Excerpt.of(files.stream().map(file -> String.valueOf(file.getFileName())).toList());
  }

  private static BadInputException unknown(String request) {
    return new BadInputException(
        "%s: no such text; a language model takes %s, %s, a text file or a folder of them"
            .formatted(request, WIKITEXT, SYNTHETIC));
  }
}
