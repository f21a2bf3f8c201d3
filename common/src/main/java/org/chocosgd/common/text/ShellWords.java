package org.chocosgd.common.text;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;

/** A command as one line, quoted as a POSIX shell would read it. Nothing is expanded. */
public final class ShellWords {
  private static final Pattern PIECE =
      Pattern.compile("'([^']*)'|\"([^\"]*)\"|\\\\(.)|([^\\s'\"\\\\]+)|(\\s+)", Pattern.DOTALL);

  private ShellWords() {}

  public static String quoted(String word) {
    return word.matches("[\\w./:,=@+-]+") ? word : "'" + word.replace("'", "'\\''") + "'";
  }

  public static String join(List<String> words) {
    return words.stream().map(ShellWords::quoted).collect(Collectors.joining(" "));
  }

  public static List<String> split(String line) {
    List<String> words = new ArrayList<>();
    String word = null;
    Matcher piece = PIECE.matcher(line);
    for (int at = 0; at < line.length(); at = piece.end()) {
      if (!piece.region(at, line.length()).lookingAt()) {
        throw new BadInputException("a quote is not closed in the command " + Printable.of(line));
      }
      String text =
          IntStream.range(1, 5)
              .mapToObj(piece::group)
              .filter(Objects::nonNull)
              .findFirst()
              .orElse(null);
      if (text != null) {
        word = Objects.requireNonNullElse(word, "") + text;
      } else if (word != null) {
        words.add(word);
        word = null;
      }
    }
    if (word != null) {
      words.add(word);
    }
    return words;
  }
}
