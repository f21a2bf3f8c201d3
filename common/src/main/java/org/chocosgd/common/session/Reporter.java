package org.chocosgd.common.session;

import org.chocosgd.common.SiteNames;

/** Tells the user what a session does. */
public interface Reporter {
  /** For the lines to name workers by. */
  default SiteNames names() {
    return SiteNames.NONE;
  }

  void notice(String text);

  /** Of something that the user must hear even if they asked for quiet. */
  void trouble(String text);
}
