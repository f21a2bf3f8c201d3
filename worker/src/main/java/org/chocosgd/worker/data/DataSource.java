package org.chocosgd.worker.data;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What a value of {@code --data} or {@code --test-data} stands for. */
public interface DataSource {
  /** Quick: it reads a few headers at most. */
  ExampleFormat format();

  /** Brings the files to this machine, if they are not here. It comes before the splits. */
  default void fetch(Consumer<String> notices) {}

  /** The source with images of this shape, if it is one that scales them; else itself. */
  default DataSource scaledTo(Shape.Image shape) {
    return this;
  }

  Split training();

  /** Null if the source has no test split of its own. */
  default @Nullable Split test() {
    return null;
  }
}
