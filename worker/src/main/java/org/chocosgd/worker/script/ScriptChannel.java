package org.chocosgd.worker.script;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.chocosgd.common.vector.VectorView;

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

  /** Waits for the next event of a script that has gone on without an order. */
  ScriptEvent next();

  /** Copies so many of a vector's values, from an index on, to the start of an array. */
  void fetch(String vector, int from, float[] into, int count);

  /** Copies so many values, from an index of the array on, to an index of the vector. */
  void load(String vector, int from, float[] values, int first, int count);

  default void fetch(String vector, float[] values) {
    fetch(vector, 0, values, values.length);
  }

  default void load(String vector, float[] values) {
    load(vector, 0, values, 0, values.length);
  }

  /**
   * One of the script's vectors.
   *
   * @param beforeUse hands back any copy of it that this process holds
   */
  default VectorView view(String vector, int length, Runnable beforeUse) {
    return new VectorView() {
      @Override
      public int length() {
        return length;
      }

      @Override
      public void read(int from, float[] into, int count) {
        beforeUse.run();
        fetch(vector, from, into, count);
      }

      @Override
      public void write(int from, float[] values, int count) {
        beforeUse.run();
        load(vector, from, values, 0, count);
      }
    };
  }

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
