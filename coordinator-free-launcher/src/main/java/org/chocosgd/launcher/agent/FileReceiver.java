package org.chocosgd.launcher.agent;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.function.Predicate;
import org.chocosgd.launcher.agent.AgentMessage.Kind;

/** Writes the files that arrive in messages into one folder. */
public final class FileReceiver {
  /** Two commands may fetch the same run at once. */
  private static final String PARTIAL = "." + ProcessHandle.current().pid() + ".partial";

  private final Path folder;
  private final Predicate<String> expected;

  FileReceiver(Path folder, Predicate<String> expected) {
    this.folder = folder;
    this.expected = expected;
  }

  /** Takes a worker's own files and no others, so a host cannot write elsewhere on this machine. */
  public static FileReceiver ofWorker(Path folder) {
    return new FileReceiver(folder, FileSender::sends);
  }

  /** Returns whether the message was about a file. */
  public boolean take(AgentMessage message) throws IOException {
    Kind kind = message.kind();
    if (kind != Kind.PIECE && kind != Kind.WHOLE && kind != Kind.GROWTH && kind != Kind.LENGTH) {
      return false;
    }
    if (!expected.test(message.text()) || message.number() < 0) {
      throw new IOException("the host sent a file that is not a worker's");
    }
    Path file = folder.resolve(message.text());
    Path partial = file.resolveSibling(file.getFileName() + PARTIAL);
    Files.createDirectories(file.getParent());
    try (FileChannel channel =
        FileChannel.open(
            kind == Kind.PIECE || kind == Kind.WHOLE ? partial : file,
            StandardOpenOption.CREATE,
            StandardOpenOption.WRITE)) {
      if (kind == Kind.LENGTH || (kind == Kind.PIECE && message.number() == 0)) {
        channel.truncate(message.number());
      }
      channel.position(message.number());
      for (ByteBuffer bytes = message.bytes().duplicate(); bytes.hasRemaining(); ) {
        channel.write(bytes);
      }
    }
    if (kind == Kind.WHOLE) {
      Files.move(partial, file, StandardCopyOption.ATOMIC_MOVE);
    }
    return true;
  }
}
