package org.chocosgd.worker.cli;

import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.dashboard.Dashboard;
import org.chocosgd.worker.dashboard.EventFiles;
import org.chocosgd.worker.dashboard.PrometheusEndpoint;
import org.chocosgd.worker.output.Units;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that feed a user's own dashboards. */
public final class DashboardOptions {
  @Option(
      names = "--metrics-port",
      paramLabel = "PORT",
      description = "Serve Prometheus metrics on this port; 0 takes a free one.")
  private @Nullable Integer port;

  @Option(
      names = "--metrics-host",
      paramLabel = "HOST",
      description =
          "The address on which to serve them, to anyone who can reach it (default: 127.0.0.1).")
  private @Nullable String host;

  @Option(
      names = "--tensorboard",
      arity = "0..1",
      fallbackValue = "true",
      paramLabel = "DIR",
      description =
          "Write TensorBoard's event files (default: in tensorboard/ of the run's folder).")
  private String tensorboard = "false";

  public boolean any() {
    return port != null || writesEvents();
  }

  /** Starts what needs no folder, so that a port in use is told before there is one. */
  public Dashboard serve(Consumer<String> notices) {
    if (port == null) {
      if (host != null) {
        throw new BadInputException("--metrics-host goes with --metrics-port");
      }
      return Dashboard.all(List.of());
    }
    if (port < 0 || port > 65535) {
      throw new BadInputException("--metrics-port must be from 0 to 65535, not " + port);
    }
    PrometheusEndpoint endpoint =
        new PrometheusEndpoint(Objects.requireNonNullElse(host, "127.0.0.1"), port);
    notices.accept("Prometheus metrics: " + endpoint.url());
    return endpoint;
  }

  /** Several runs may share a folder that the user names, so each gets its own in it. */
  public Dashboard record(Path run, Consumer<String> notices, Consumer<String> trouble) {
    if (!writesEvents()) {
      return Dashboard.all(List.of());
    }
    Path folder =
        tensorboard.matches("true|on")
            ? run.resolve("tensorboard")
            : Path.of(tensorboard)
                .resolve(String.valueOf(run.toAbsolutePath().normalize().getFileName()));
    notices.accept("To watch: tensorboard --logdir " + Units.quoted(folder.toString()));
    return new EventFiles(folder, trouble);
  }

  private boolean writesEvents() {
    return !tensorboard.matches("false|off");
  }
}
