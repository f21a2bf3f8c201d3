package org.chocosgd.worker.start;

import java.nio.file.Path;
import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.SiteNames;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.learner.Placement;
import org.chocosgd.worker.learner.Resumption;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.output.WorkerFolder;
import org.chocosgd.worker.output.WorkerFolderLock;
import org.chocosgd.worker.output.WorkerLog;
import org.chocosgd.worker.run.Preflight;
import org.chocosgd.worker.run.RunInputs;
import org.chocosgd.worker.run.WorkerRun;
import org.chocosgd.worker.settings.ConfigFile;
import org.chocosgd.worker.settings.MethodSettings;
import org.chocosgd.worker.settings.NumberRanges;
import org.chocosgd.worker.settings.Settings;
import org.chocosgd.worker.settings.Spread;
import org.chocosgd.worker.settings.StartSettings;
import org.chocosgd.worker.transport.Rendezvous;

/** One worker's checked settings, from which it opens its folder and builds its run. */
public record WorkerSetup(Settings settings, TrainingConfig config, Placement placement) {
  /** Checks the settings for as many workers as the placement has. It writes nothing. */
  public static WorkerSetup of(Settings given, Placement placement) {
    NumberRanges.check(given);
    Settings placed = given.on(spreadOf(placement));
    Settings settings = placed.with(MethodSettings.WORKERS, placement.directory().size());
    TrainingConfig config = settings.resolve().within(placement.directory().reachability());
    try {
      Preflight.checkSettings(config);
    } catch (BadInputException e) {
      // No run exists yet that would name the sites.
      throw new BadInputException(e.naming(new SiteNames(placement.directory().names())), e);
    }
    return new WorkerSetup(settings, config, placement);
  }

  private static Spread spreadOf(Placement placement) {
    if (!placement.directory().names().isEmpty()) {
      return Spread.SITES;
    }
    boolean startedTogether = !placement.runId().isEmpty();
    return startedTogether && placement.directory() instanceof Rendezvous
        ? Spread.ONE_MACHINE
        : Spread.MACHINES;
  }

  public int rank() {
    return placement.rank();
  }

  /** Takes this worker's folder in the run's. */
  public WorkerFolderLock claim(Path run) {
    return WorkerFolderLock.take(run, rank(), settings.get(StartSettings.RESUME));
  }

  /** Checks the folder's checkpoints against the settings, and only then saves those in it. */
  public WorkerRun prepare(
      WorkerFolderLock claim, RunInputs inputs, WorkerLog log, Consumer<MetricsLine> observer) {
    WorkerFolder folder = claim.folder();
    Resumption resumption =
        Resumption.open(config, rank(), settings.get(StartSettings.RESUME), folder, log::trouble);
    claim.begin();
    ConfigFile.write(folder.config(), settings);
    return new WorkerRun(config, placement, inputs, resumption, folder, log, observer);
  }
}
