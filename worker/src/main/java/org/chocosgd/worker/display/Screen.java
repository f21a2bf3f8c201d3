package org.chocosgd.worker.display;

import java.io.PrintWriter;
import java.io.Writer;
import org.chocosgd.common.text.Printable;
import org.chocosgd.worker.output.JsonFiles;
import org.jspecify.annotations.Nullable;

/**
 * A command's output. In a terminal, a bar stays below the lines. Any thread may write. No control
 * character of a line gets through.
 */
public final class Screen implements AutoCloseable {
  private static final String ERASE = "\r\033[K";

  private final PrintWriter out;
  private final PrintWriter err;
  private final @Nullable PrintWriter json;
  private final @Nullable Terminal terminal;
  private final boolean talks;
  private String bar = "";

  /**
   * @param json where the result goes for programs, if they asked for it
   * @param terminal the one behind {@code out}, if any
   */
  public Screen(
      PrintWriter out, PrintWriter err, @Nullable PrintWriter json, @Nullable Terminal terminal) {
    this(out, err, json, terminal, true);
  }

  private Screen(
      PrintWriter out,
      PrintWriter err,
      @Nullable PrintWriter json,
      @Nullable Terminal terminal,
      boolean talks) {
    this.talks = talks;
    this.out = out;
    this.err = err;
    this.json = json;
    this.terminal = terminal;
  }

  public static Screen silent() {
    PrintWriter nowhere = new PrintWriter(Writer.nullWriter());
    return new Screen(nowhere, nowhere, null, null);
  }

  /** A screen that shows its bar here, and drops its lines. */
  public Screen barOnly() {
    return new Screen(out, err, null, terminal, false);
  }

  public void say(String line) {
    if (talks) {
      print(out, Printable.escaped(line));
    }
  }

  public void headline(String line) {
    String text = Printable.escaped(line);
    if (talks) {
      print(out, terminal == null ? text : terminal.paint(Terminal.Style.BOLD, text));
    }
  }

  /** A line on standard error, which {@code --quiet} does not silence. */
  public void warn(String line) {
    // Only an indented line, such as one of a script's last, starts a new one.
    print(err, Printable.escapedLines(line.replaceAll("\\R(?!  )", " ")));
  }

  /** Prints the value as one line of JSON, under {@code --json}. */
  public void result(Object value) {
    if (json != null) {
      print(json, Printable.escaped(JsonFiles.toLine(value)));
    }
  }

  boolean hasBar() {
    return terminal != null;
  }

  synchronized void show(ProgressBar next) {
    String text = terminal == null ? "" : next.draw(terminal);
    if (!text.equals(bar)) {
      bar = text;
      drawBar();
    }
  }

  /** Takes the bar away. Lines may still follow. */
  @Override
  public synchronized void close() {
    eraseBar();
    bar = "";
  }

  private synchronized void print(PrintWriter stream, String line) {
    eraseBar();
    stream.println(line);
    stream.flush();
    drawBar();
  }

  private void eraseBar() {
    if (!bar.isEmpty()) {
      out.print(ERASE);
      out.flush();
    }
  }

  /** With wrapping off, a window that has become narrower cuts the bar and does not repeat it. */
  private void drawBar() {
    if (!bar.isEmpty()) {
      out.print(ERASE + "\033[?7l" + bar + "\033[?7h");
      out.flush();
    }
  }
}
