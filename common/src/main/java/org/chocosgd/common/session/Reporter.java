package org.chocosgd.common.session;

/** Tells the user what a session does. */
public interface Reporter {
  void notice(String text);

  /** Of something that the user must hear even if they asked for quiet. */
  void trouble(String text);
}
