package org.chocosgd.launcher.run;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.chocosgd.worker.dashboard.Dashboard;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.output.WorkerLog;

/** Follows the workers' logs and metrics, and passes on their notices and lines. */
final class OutputFollower {
  private final Console console;
  private final Dashboard dashboard;
  private final List<FileFollower> logs = new ArrayList<>();
  private final List<FileFollower> metrics = new ArrayList<>();

  /** Passes over what the files hold already. */
  OutputFollower(RunFolder run, Console console) {
    this.console = console;
    dashboard = console.follow(run);
    for (int rank = 0; rank < run.workers(); rank++) {
      logs.add(new FileFollower(run.worker(rank).log()));
      metrics.add(new FileFollower(run.worker(rank).metrics()));
    }
    logs.forEach(FileFollower::newLines);
    metrics.forEach(FileFollower::newLines);
  }

  void poll(Set<Integer> lost) {
    // As under DDP, the scripts mostly print the same, so the first speaks for all.
    int speaker =
        IntStream.range(0, logs.size()).filter(rank -> !lost.contains(rank)).findFirst().orElse(0);
    for (int rank = 0; rank < logs.size(); rank++) {
      for (String line : logs.get(rank).newLines()) {
        int printed = line.indexOf(WorkerLog.SCRIPT);
        if (printed < 0 || printed != line.indexOf(' ') + 1) {
          onLogLine(line);
        } else if (rank == speaker) {
          console.scriptOutput(line.substring(printed + WorkerLog.SCRIPT.length()));
        }
      }
    }
    for (int rank = 0; rank < metrics.size(); rank++) {
      for (String line : metrics.get(rank).newLines()) {
        onMetricsLine(rank, line);
      }
    }
    dashboard.refresh(lost);
  }

  private void onLogLine(String line) {
    int notice = line.indexOf(WorkerLog.NOTICE);
    int trouble = line.indexOf(WorkerLog.TROUBLE);
    if (notice >= 0) {
      console.notice(line.substring(notice + WorkerLog.NOTICE.length()));
    } else if (trouble >= 0) {
      console.trouble(line.substring(trouble + WorkerLog.TROUBLE.length()));
    }
  }

  private void onMetricsLine(int rank, String json) {
    MetricsLine.parse(json).ifPresent(line -> dashboard.accept(rank, line));
  }
}
