package org.chocosgd.worker.data;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.util.List;
import java.util.stream.Collectors;

/** Quotes text from a file or a peer so that a message stays one short line. */
public final class Excerpt {
  private static final int CHARACTERS = 40;
  private static final int ITEMS = 8;

  private Excerpt() {}

  public static String of(String text) {
    String start = text.length() > CHARACTERS ? text.substring(0, CHARACTERS) + "..." : text;
    return "'" + start.replaceAll("[\\p{Cc}\\p{Zl}\\p{Zp}]", " ") + "'";
  }

  public static String of(List<String> texts) {
    return texts.stream().limit(ITEMS).map(Excerpt::of).collect(Collectors.joining(", "))
        + (texts.size() > ITEMS ? " and " + (texts.size() - ITEMS) + " more" : "");
  }

  /** Why a file or a download failed; the JDK often gives no more than the path or host. */
  public static String of(IOException e) {
    if (e instanceof AccessDeniedException) {
      return "permission denied";
    }
    return e.getClass() == IOException.class
        ? String.valueOf(e.getMessage())
        : e.getClass().getSimpleName() + (e.getMessage() == null ? "" : ": " + e.getMessage());
  }
}
