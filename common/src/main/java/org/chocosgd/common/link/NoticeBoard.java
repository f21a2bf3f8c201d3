package org.chocosgd.common.link;

import java.util.ArrayList;
import java.util.List;
import org.chocosgd.proto.Notice;

/** The notices that are still ahead. The monitor of {@link Links} guards it. */
final class NoticeBoard {
  /** Each worker calls for a thing once, so honest ones stay far below this. */
  private static final int CAPACITY = 1 << 14;

  private final List<Notice> notices = new ArrayList<>();
  private long step;

  /** Returns whether it is news, to be passed on. */
  boolean add(Notice notice) {
    return notice.getStep() >= step
        && notices.size() < CAPACITY
        && !notices.contains(notice)
        && notices.add(notice);
  }

  List<Notice> all() {
    return List.copyOf(notices);
  }

  boolean isDue(Notice.Kind kind, long next) {
    step = next;
    if (notices.isEmpty()) {
      return false;
    }
    notices.removeIf(notice -> notice.getStep() < next);
    return notices.stream().anyMatch(n -> n.getKind() == kind && n.getStep() == next);
  }
}
