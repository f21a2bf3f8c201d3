package org.chocosgd.common.link;

import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import org.chocosgd.common.text.Printable;

/**
 * Logs the connections that were turned away. Each kind of reason is logged its first few times and
 * then whenever its count has doubled, so a flood neither fills the disk nor hides another kind.
 *
 * <p>Only the event loop uses it.
 */
public final class Refusals {
  private static final int ALWAYS_LOGGED = 4;
  private static final int MAX_KINDS = 64;
  private static final int MAX_REASON = 300;

  private final Map<String, Long> counts = new HashMap<>();
  private final Consumer<String> log;

  Refusals(Consumer<String> log) {
    this.log = log;
  }

  void add(String who, String why) {
    // What varies within a kind is in numbers and in a last remark in brackets.
    String kind = printable(why).replaceFirst(" \\(.*", "").replaceAll("-?\\d+", "");
    boolean room = counts.size() < MAX_KINDS || counts.containsKey(kind);
    long count = counts.merge(room ? kind : "", 1L, Long::sum);
    if (count <= ALWAYS_LOGGED || Long.bitCount(count) == 1) {
      String tally = count < ALWAYS_LOGGED ? "" : " [" + count + " like this so far]";
      log.accept("closed the connection with " + who + ": " + printable(why) + tally);
    }
  }

  /** Text that a stranger had a hand in must not forge a line or steer a terminal. */
  public static String printable(String text) {
    return Printable.of(text.substring(0, Math.min(MAX_REASON, text.length())));
  }
}
