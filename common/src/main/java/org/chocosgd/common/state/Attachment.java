package org.chocosgd.common.state;

import java.io.IOException;
import java.nio.file.Path;

/** State that is no vector in this process, such as a script's. A checkpoint holds it as bytes. */
public interface Attachment {
  /** Writes it to a file, which the caller then removes. */
  Path capture() throws IOException;

  /** The file to which the caller writes what was captured, before it calls {@link #restore}. */
  Path staging();

  void restore();
}
