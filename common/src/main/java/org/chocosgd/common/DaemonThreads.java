package org.chocosgd.common;

import java.util.concurrent.ThreadFactory;

/** Threads that never keep the process alive. */
public final class DaemonThreads {
  private DaemonThreads() {}

  public static void start(String name, Runnable task) {
    named(name).newThread(task).start();
  }

  public static ThreadFactory named(String name) {
    return task -> {
      Thread thread = new Thread(task, name);
      thread.setDaemon(true);
      return thread;
    };
  }
}
