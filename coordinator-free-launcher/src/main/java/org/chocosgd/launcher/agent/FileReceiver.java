package org.chocosgd.launcher.agent;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.function.Consumer;
import org.chocosgd.common.text.Printable;
import org.chocosgd.launcher.agent.AgentMessage.Kind;
import org.chocosgd.worker.output.AtomicFile;
import org.chocosgd.worker.output.RescueFolders;
import org.jspecify.annotations.Nullable;

/**
 * Writes the files that arrive in messages into one folder. Closing it removes an unfinished one.
 */
public final class FileReceiver implements AutoCloseable {
  /** Two commands may fetch the same run at once. */
  private static final String PARTIAL = "." + ProcessHandle.current().pid() + ".partial";

  private final Path folder;
  private final @Nullable Consumer<String> notices;
  private final RescueFolders rescue = new RescueFolders();

  /** The file whose pieces are arriving. */
  private @Nullable Path partial;

  /** The name of a file whose remaining pieces are passed over, as one could not be written. */
  private @Nullable String dropped;

  private boolean rescued;
  private boolean warned;

  private FileReceiver(Path folder, @Nullable Consumer<String> notices) {
    this.folder = folder;
    this.notices = notices;
  }

  /** Takes all that the launcher sends, and fails if one file cannot be written. */
  static FileReceiver ofInputs(Path folder) {
    return new FileReceiver(folder, null);
  }

  /**
   * Takes a worker's own files and no others, so a host cannot write elsewhere on this machine. A
   * full disk here does not end the worker: its results are saved elsewhere, and the rest dropped.
   *
   * @param notices gets what went wrong with the files, here or on the host
   */
  public static FileReceiver ofWorker(Path folder, Consumer<String> notices) {
    return new FileReceiver(folder, notices);
  }

  /** Returns whether the message was about a file. */
  public boolean take(AgentMessage message) throws IOException {
    Kind kind = message.kind();
    if (kind == Kind.NOTICE && notices != null) {
      notices.accept(Printable.of(message.text()));
      return true;
    }
    if (kind != Kind.PIECE && kind != Kind.WHOLE && kind != Kind.GROWTH && kind != Kind.LENGTH) {
      return false;
    }
    if ((notices != null && !FileSender.sends(message.text())) || message.number() < 0) {
      throw new IOException("the host sent a file that is not a worker's");
    }
    if (message.text().equals(dropped)) {
      dropped = kind == Kind.WHOLE ? null : dropped;
      return true;
    }
    Path file = folder.resolve(message.text());
    try {
      if (kind == Kind.GROWTH || kind == Kind.LENGTH) {
        write(file, message);
      } else {
        takePiece(file, message);
      }
    } catch (IOException e) {
      if (notices == null || FileSender.RESULTS.contains(message.text())) {
        throw e;
      }
      close();
      dropped = kind == Kind.PIECE ? message.text() : null;
      if (!warned) {
        warned = true;
        notices.accept(
            "the launcher " + AtomicFile.unwritten(file, e).getMessage() + "; training goes on");
      }
    }
    return true;
  }

  private void takePiece(Path file, AgentMessage message) throws IOException {
    Path target = partial;
    if (target == null) {
      target = file.resolveSibling(file.getFileName() + PARTIAL);
      partial = target;
    }
    try {
      write(target, message);
    } catch (IOException e) {
      if (rescued || notices == null || !FileSender.RESULTS.contains(message.text())) {
        throw e;
      }
      target = moveToRescueFolder(target, message);
    }
    if (message.kind() == Kind.WHOLE) {
      AtomicFile.rename(target, target.resolveSibling(file.getFileName()));
      close();
    }
  }

  private Path moveToRescueFolder(Path begun, AgentMessage piece) throws IOException {
    Path moved =
        rescue.save(
            begun,
            copy -> {
              if (piece.number() > 0) {
                Files.copy(begun, copy);
              }
              write(copy, piece);
            });
    close();
    partial = moved;
    rescued = true;
    return moved;
  }

  private static void write(Path file, AgentMessage message) throws IOException {
    Files.createDirectories(file.getParent());
    try (FileChannel channel =
        FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
      Kind kind = message.kind();
      if (kind == Kind.LENGTH || (kind == Kind.PIECE && message.number() == 0)) {
        channel.truncate(message.number());
      }
      channel.position(message.number());
      for (ByteBuffer bytes = message.bytes().duplicate(); bytes.hasRemaining(); ) {
        channel.write(bytes);
      }
    }
  }

  @Override
  public void close() {
    if (partial != null && rescued) {
      RescueFolders.discard(partial);
    } else if (partial != null) {
      partial.toFile().delete();
    }
    partial = null;
    rescued = false;
  }
}
