package org.chocosgd.worker.script;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;

/**
 * The link to a script. The script says where it stands, and then carries out orders until it is
 * told to go on. One thread uses it.
 */
public interface ScriptChannel extends AutoCloseable {
  ScriptEvent hello();

  /** Tells the script what it must know of the run, and returns its first stop. */
  ScriptEvent welcome(Map<String, Object> run);

  /** Gives an order, and waits for the script's next event. */
  ScriptEvent ask(Map<String, Object> order);

  void fetch(String vector, float[] values);

  void load(String vector, float[] values);

  /** Gives an order to write a file. The script leaves an empty one where it could not. */
  default void writeFile(String action, Path file) throws IOException {
    ask(Map.of("do", action, "path", file.toAbsolutePath().toString()));
    if (Files.size(file) == 0) {
      throw new IOException("the script could not write it; its log says why");
    }
  }

  /** The same as {@link #ask}, where the script may now end. It is empty if it has. */
  Optional<ScriptEvent> release(Map<String, Object> order);

  /**
   * Waits for the script's end.
   *
   * @return what became of it, if it has failed
   */
  Optional<String> awaitExit();

  @Override
  void close();
}
