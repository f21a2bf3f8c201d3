package org.chocosgd.launcher.ssh;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.FormatVersion;
import org.chocosgd.launcher.run.RunFolder;
import org.chocosgd.worker.output.JsonFiles;
import org.jspecify.annotations.Nullable;

/**
 * {@code hosts.json}: all that it takes to find a run's workers again.
 *
 * @param id names the run's folder on each host
 * @param launcherDir the working directory of a worker whose host has such a folder
 * @param carryOn whether the run may finish without some of its workers
 * @param hosts in rank order
 */
public record Deployment(
    int formatVersion,
    String id,
    @Nullable String sshConfig,
    String launcherDir,
    boolean carryOn,
    List<Host> hosts) {
  static final int FORMAT_VERSION = 1;
  private static final String FILE = RunFolder.HOSTS;

  /**
   * The deployment of a launch from the working directory.
   *
   * @param earlier that of the launch which this one resumes
   */
  public static Deployment of(
      List<Host> hosts, @Nullable String sshConfig, boolean carryOn, @Nullable Deployment earlier) {
    return new Deployment(
        FORMAT_VERSION,
        earlier == null ? UUID.randomUUID().toString() : earlier.id,
        sshConfig == null && earlier != null ? earlier.sshConfig : sshConfig,
        earlier == null ? System.getProperty("user.dir") : earlier.launcherDir,
        carryOn,
        hosts);
  }

  /** Empty if the folder holds no run over SSH. */
  public static Optional<Deployment> read(Path run) {
    Path file = run.resolve(FILE);
    if (!Files.exists(file)) {
      return Optional.empty();
    }
    Deployment saved;
    try {
      saved = JsonFiles.read(file, Deployment.class);
    } catch (IOException e) {
      throw damaged(file);
    }
    if (saved != null) {
      FormatVersion.check(file, saved.formatVersion(), FORMAT_VERSION);
    }
    // The id becomes part of a path that is removed on the hosts.
    if (saved == null
        || !String.valueOf(saved.id()).matches("[0-9a-f-]{36}")
        || saved.launcherDir() == null
        || saved.hosts() == null
        || saved.hosts().isEmpty()
        || saved.hosts().stream().anyMatch(host -> host == null || host.login() == null)) {
      throw damaged(file);
    }
    return Optional.of(saved);
  }

  private static BadInputException damaged(Path file) {
    return new BadInputException(file + " is damaged; restore it, or start a new run");
  }

  void write(Path run) {
    JsonFiles.write(run.resolve(FILE), this);
  }
}
