package org.chocosgd.worker.settings;

import static org.chocosgd.worker.settings.ValueTypes.PATH;
import static org.chocosgd.worker.settings.ValueTypes.PRESENCE;

import java.nio.file.Path;
import org.chocosgd.common.BadInputException;

/** The files and keys of one start of a run. */
public final class StartSettings {
  public static final String RESUME_NEEDS_OUT =
      "--resume needs --out with the folder of the run to continue";

  static final Topic TOPIC = new Topic();

  public static final Setting<Boolean> RESUME =
      TOPIC
          .declare("--resume", "", PRESENCE, "Continue the run in --out, with its settings.")
          .byDefault(false)
          .unsaved();

  public static final Setting<Boolean> KEEP_LOCAL_MODELS =
      TOPIC
          .declareSwitch(
              "--keep-local-models",
              "Also save each worker's model as it was before the final average.")
          .byDefault(false)
          .notForScripts()
          .local();

  public static final Setting<Path> TLS =
      TOPIC
          .declare(
              "--tls",
              "DIR",
              PATH,
              "Encrypt and authenticate every link with the keys that `choco keygen` wrote.")
          .unsaved();

  public static final Setting<Boolean> INSECURE =
      TOPIC
          .declare(
              "--insecure",
              "",
              PRESENCE,
              "Allow plain TCP beyond loopback, which anyone on the network can read or join.")
          .byDefault(false)
          .unsaved();

  public static final Setting<Path> OUT =
      TOPIC
          .declare("--out", "DIR", PATH, "The run's folder (default: a new one under runs/).")
          .unsaved();

  public static final Setting<Path> CONFIG =
      TOPIC
          .declare(
              "--config",
              "FILE",
              PATH,
              "Read flags from a YAML file, or from a run's config.json. A flag beats the file.")
          .unsaved();

  private StartSettings() {}

  static void check(Settings settings) {
    if (settings.isGiven(TLS) && settings.get(INSECURE)) {
      throw new BadInputException("give either --tls or --insecure, not both");
    }
    if (settings.get(RESUME) && !settings.isGiven(OUT)) {
      throw new BadInputException(RESUME_NEEDS_OUT);
    }
  }
}
