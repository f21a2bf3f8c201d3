package org.chocosgd.launcher;

import java.nio.file.Path;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.launcher.run.Console;
import org.chocosgd.launcher.run.CoreShare;
import org.chocosgd.launcher.run.FaultPolicy;
import org.chocosgd.launcher.run.JvmPool;
import org.chocosgd.launcher.run.LocalWorkers;
import org.chocosgd.launcher.run.RunFolder;
import org.chocosgd.launcher.run.RunFolderLock;
import org.chocosgd.launcher.run.Supervisor;
import org.chocosgd.launcher.ssh.Deployment;
import org.chocosgd.launcher.ssh.RemoteLaunch;
import org.chocosgd.worker.cli.TrainingOptions;
import org.chocosgd.worker.dashboard.Dashboard;
import org.chocosgd.worker.output.RunFolders;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.run.Preflight;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ExitCode;

/** One run under a launcher, on this machine or on hosts: begun, or taken up again. */
final class Launch {
  private final TrainingOptions options;
  private final HostOptions hostOptions;
  private final TrainingConfig config;
  private final @Nullable Deployment deployment;
  private final Console console;
  private final Function<Path, Dashboard> recorder;
  private final @Nullable JvmPool pool;

  /**
   * @param recorder opens what follows the run, once it has a folder
   * @param pool null if no other run follows this one
   */
  Launch(
      TrainingOptions options,
      HostOptions hostOptions,
      HostOptions.ConfigAndHosts sized,
      Console console,
      Function<Path, Dashboard> recorder,
      @Nullable JvmPool pool) {
    this.pool = pool;
    this.options = options;
    this.hostOptions = hostOptions;
    this.console = console;
    this.recorder = recorder;
    config = sized.config();
    deployment = hostOptions.deployment(sized.hosts(), config).orElse(null);
  }

  /** Returns the exit code. */
  int run() {
    // Bad keys are told once, and before there is a run folder.
    options.checkKeys(config.workers());
    return options.resume() ? resume() : begin();
  }

  private int begin() {
    try (RemoteLaunch remote = check()) {
      RunFolder run = new RunFolder(RunFolders.create(options.out()), config.workers());
      try (RunFolderLock lock = RunFolderLock.take(run)) {
        return train(remote, lock.run());
      }
    }
  }

  private int resume() {
    RunFolder run = new RunFolder(Objects.requireNonNull(options.out()), config.workers());
    try (RunFolderLock lock = RunFolderLock.take(run)) {
      Optional<Summary> finished = lock.finished();
      if (finished.isPresent()) {
        console.alreadyFinished(run, finished.get());
        return ExitCode.OK;
      }
      try (RemoteLaunch remote = check()) {
        lock.reopen();
        return train(remote, run);
      }
    }
  }

  /** Checks the hosts, or else this machine. */
  private @Nullable RemoteLaunch check() {
    if (deployment != null) {
      return new RemoteLaunch(deployment, config, console);
    }
    Preflight.check(config, console::notice);
    return null;
  }

  private int train(@Nullable RemoteLaunch remote, RunFolder run) {
    options.writeConfig(run.config(), run.workers());
    try (Dashboard recorded = recorder.apply(run.path())) {
      console.feed(recorded);
      Supervisor started =
          new Supervisor(
              run,
              console,
              FaultPolicy.of(config, hostOptions.maxRestarts()),
              Summary.Rule.of(config));

      return remote == null ? trainHere(started, run) : trainOn(remote, started, run);
    }
  }

  private int trainHere(Supervisor started, RunFolder run) {
    CoreShare share =
        CoreShare.of(Runtime.getRuntime().availableProcessors(), run.workers(), options.threads());
    console.starting(run, share);
    return StopSignal.guard(
        started::interrupt,
        () -> {
          try (LocalWorkers starter =
              new LocalWorkers(run, Main.class, share, options.tls(), pool)) {
            return started.run(starter, options.resume());
          }
        });
  }

  private int trainOn(RemoteLaunch remote, Supervisor started, RunFolder run) {
    if (hostOptions.detach()) {
      remote.detach(run, options);
      return ExitCode.OK;
    }
    int exitCode =
        StopSignal.guard(
            started::interrupt,
            () -> {
              // After a signal the JVM ends as soon as this returns, so the sessions end here.
              try (remote) {
                return started.run(remote.starter(run, options), options.resume());
              }
            });
    if (exitCode == ExitCode.OK) {
      remote.clearHosts();
    }
    return exitCode;
  }
}
