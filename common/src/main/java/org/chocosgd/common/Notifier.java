package org.chocosgd.common;

import java.util.function.Consumer;

/** Takes lines for a person, and has the names by which that person knows the workers. */
@FunctionalInterface
public interface Notifier extends Consumer<String> {
  default SiteNames names() {
    return SiteNames.NONE;
  }

  static Notifier of(SiteNames names, Consumer<String> lines) {
    return new Notifier() {
      @Override
      public void accept(String line) {
        lines.accept(line);
      }

      @Override
      public SiteNames names() {
        return names;
      }
    };
  }
}
