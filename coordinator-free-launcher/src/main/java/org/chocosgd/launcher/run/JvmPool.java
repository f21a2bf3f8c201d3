package org.chocosgd.launcher.run;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.chocosgd.worker.output.WorkerFolder;
import org.jspecify.annotations.Nullable;

/**
 * The workers' JVMs of runs that follow each other on this machine. Starting a JVM and compiling
 * its hot code can cost more than a short run, so a rank keeps its own. They end with this process.
 */
public final class JvmPool {
  private final Class<?> mainClass;
  private final Map<Integer, PooledJvm> byRank = new HashMap<>();
  private @Nullable CoreShare share;

  public JvmPool(Class<?> mainClass) {
    this.mainClass = mainClass;
  }

  RunningWorker start(int rank, List<String> words, WorkerFolder folder, CoreShare wanted)
      throws IOException {
    if (!wanted.equals(share)) {
      // Native libraries read their share of the cores only once.
      byRank.values().forEach(PooledJvm::kill);
      share = wanted;
    }
    PooledJvm jvm = byRank.get(rank);
    if (jvm == null || !jvm.isReusable()) {
      if (jvm != null) {
        jvm.kill();
      }
      List<String> series = List.of("-XX:+ErrorFileToStdout", mainClass.getName(), "series");
      jvm = new PooledJvm(LocalProcess.java(series, wanted).start());
      byRank.put(rank, jvm);
    }
    List<String> command = new ArrayList<>(words);
    // The series reads the launcher's lines, and passes them on.
    command.add("--detached");
    jvm.begin(command, folder);
    return jvm;
  }
}
