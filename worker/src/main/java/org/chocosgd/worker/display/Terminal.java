package org.chocosgd.worker.display;

import java.io.File;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;

/** What a terminal can show. */
public record Terminal(int width, boolean colour, boolean unicode) {
  private static final int USUAL_WIDTH = 80;

  enum Style {
    BOLD(1),
    FAINT(2),
    GOOD(32),
    WARNING(33);

    private final int code;

    Style(int code) {
      this.code = code;
    }
  }

  /** The terminal behind a file descriptor of this process, if it is one that can redraw a line. */
  public static Optional<Terminal> behind(int descriptor, Map<String, String> environment) {
    if (!isTerminal(descriptor) || environment.getOrDefault("TERM", "dumb").equals("dumb")) {
      return Optional.empty();
    }
    return Optional.of(
        new Terminal(
            measureWidth(),
            environment.getOrDefault("NO_COLOR", "").isEmpty(),
            Charset.defaultCharset().equals(StandardCharsets.UTF_8)
                && "UTF-8".equals(System.getProperty("native.encoding"))));
  }

  String paint(Style style, String text) {
    return colour && !text.isEmpty() ? "\033[" + style.code + "m" + text + "\033[0m" : text;
  }

  @SuppressWarnings("SystemConsoleNull") // Only where there is no /proc to ask.
  public static boolean isTerminal(int descriptor) {
    try {
      String target = Files.readSymbolicLink(Path.of("/proc/self/fd/" + descriptor)).toString();
      return target.startsWith("/dev/pts/") || target.startsWith("/dev/tty");
    } catch (IOException noProc) {
      return System.console() != null;
    }
  }

  private static int measureWidth() {
    try {
      Process stty =
          new ProcessBuilder("stty", "size")
              .redirectInput(new File("/dev/tty"))
              .redirectError(ProcessBuilder.Redirect.DISCARD)
              .start();
      String size =
          new String(stty.getInputStream().readAllBytes(), StandardCharsets.US_ASCII).strip();
      return size.matches("\\d+ [1-9]\\d{0,4}")
          ? Integer.parseInt(size.substring(size.indexOf(' ') + 1))
          : USUAL_WIDTH;
    } catch (IOException noControllingTerminal) {
      return USUAL_WIDTH;
    }
  }
}
