package org.chocosgd.worker.cli;

import java.nio.file.Path;
import org.chocosgd.worker.start.SiteRequest;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags of a site that has its own key. */
final class SiteOptions {
  @Option(
      names = "--sites",
      paramLabel = "FILE",
      description = "All sites' cards, one after another. Their order gives the ranks.")
  private @Nullable Path sites;

  @Option(
      names = "--key",
      paramLabel = "DIR",
      description = "The folder that `choco keygen --site` wrote at this site.")
  private @Nullable Path key;

  @Option(
      names = "--proxy",
      paramLabel = "URL",
      description =
          "Dial the other sites through http://[user:password@]host:port or socks5://[user:password@]host:port (default: the variable CHOCO_PROXY).")
  private @Nullable String proxy;

  @Nullable SiteRequest request() {
    return SiteRequest.of(sites, key, proxy);
  }
}
