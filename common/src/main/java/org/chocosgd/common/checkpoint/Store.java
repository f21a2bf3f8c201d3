package org.chocosgd.common.checkpoint;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.List;

/** Where one worker's checkpoints are kept, by their step: a folder, or a simulated one. */
public interface Store {
  /** Writes the bytes of a checkpoint. */
  @FunctionalInterface
  interface Content {
    void writeTo(OutputStream out) throws IOException;
  }

  /** The steps of all entries, damaged ones included. */
  List<Long> steps();

  long size(long step) throws IOException;

  InputStream read(long step) throws IOException;

  /** The entry appears whole and durable, or not at all. */
  void write(long step, Content content) throws IOException;

  void delete(long step);

  /** Whether {@link #markUnsaved} has been set, by this process or an earlier one. */
  boolean isUnsaved();

  /** Records whether the worker began at step 0 and has completed no checkpoint since. */
  void markUnsaved(boolean unsaved);

  /** Names an entry to the user. */
  String describe(long step);
}
