package org.chocosgd.worker.output;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.function.Consumer;
import org.chocosgd.common.SiteNames;
import org.chocosgd.common.session.Reporter;
import org.chocosgd.common.text.Printable;

/** A worker's log. Under the launcher, the worker's standard output is {@code log.txt}. */
public final class WorkerLog implements Reporter, AutoCloseable {
  /** Marks the lines that the launcher shows to the user. */
  public static final String NOTICE = "notice: ";

  /** Marks those that it shows even under {@code --quiet}. */
  public static final String TROUBLE = "trouble: ";

  /** Marks why the worker ended early. */
  public static final String ERROR = "error: ";

  /** Marks what a script printed. */
  public static final String SCRIPT = "script: ";

  private static final DateTimeFormatter TIME = DateTimeFormatter.ofPattern("HH:mm:ss.SSS");

  private final PrintWriter file;
  private final Consumer<String> reader;
  private final Consumer<String> warned;
  private volatile SiteNames names = SiteNames.NONE;

  /**
   * @param reader gets all but the details and the trouble, for someone who watches this worker
   * @param warned gets the trouble
   */
  public WorkerLog(PrintWriter file, Consumer<String> reader, Consumer<String> warned) {
    this.warned = warned;
    this.file = file;
    this.reader = reader;
  }

  public static WorkerLog appendingTo(Path file, Consumer<String> reader, Consumer<String> warned) {
    try {
      return new WorkerLog(
          new PrintWriter(
              Files.newBufferedWriter(file, StandardOpenOption.CREATE, StandardOpenOption.APPEND)),
          reader,
          warned);
    } catch (IOException e) {
      throw RunFolders.unusable(file, e);
    }
  }

  /** Sets the names that the writers of lines get from {@link #names}. */
  public void useNames(SiteNames sites) {
    names = sites;
  }

  @Override
  public SiteNames names() {
    return names;
  }

  public void info(String line) {
    reader.accept(line);
    detail(line);
  }

  @Override
  public void notice(String line) {
    reader.accept(line);
    detail(NOTICE + line);
  }

  public void scriptOutput(String line) {
    reader.accept(line);
    write(SCRIPT + line);
  }

  /** Of a fault that the run survives. */
  @Override
  public void trouble(String line) {
    warned.accept(line);
    detail(TROUBLE + line);
  }

  /** For the file alone. */
  public void detail(String line) {
    write(line);
  }

  private synchronized void write(String line) {
    file.println(
        LocalTime.now(ZoneId.systemDefault()).format(TIME) + " " + Printable.escapedLines(line));
    file.flush();
  }

  /** Keeps the trace of a fault in choco itself, for a bug report. */
  public void trace(Throwable fault) {
    StringWriter trace = new StringWriter();
    fault.printStackTrace(new PrintWriter(trace));
    detail(trace.toString().strip().replace("\t", "    "));
  }

  @Override
  public synchronized void close() {
    file.close();
  }
}
