package org.chocosgd.worker.start;

import java.nio.file.Path;
import java.util.Objects;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.link.Address;
import org.chocosgd.worker.keys.SiteKey;
import org.chocosgd.worker.keys.Sites;
import org.chocosgd.worker.learner.Placement;
import org.chocosgd.worker.settings.ExecutionSettings;
import org.chocosgd.worker.settings.FaultSettings;
import org.chocosgd.worker.settings.MethodSettings;
import org.chocosgd.worker.settings.Settings;
import org.chocosgd.worker.transport.Proxy;
import org.chocosgd.worker.transport.SiteDirectory;
import org.jspecify.annotations.Nullable;

/** Which site this is among which others, as the flags of the same names say it. */
public record SiteRequest(Path sites, Path key, @Nullable String proxy) {
  /** Null if no flag asks for sites. */
  public static @Nullable SiteRequest of(
      @Nullable Path sites, @Nullable Path key, @Nullable String proxy) {
    if (sites != null && key != null) {
      return new SiteRequest(sites, key, proxy != null ? proxy : System.getenv("CHOCO_PROXY"));
    }
    if (sites != null) {
      throw new BadInputException(
          "--sites needs --key with the folder that `choco keygen --site` wrote at this site");
    }
    if (key != null || proxy != null) {
      throw new BadInputException(
          (key != null ? "--key" : "--proxy") + " goes with --sites, the file of all sites' cards");
    }
    return null;
  }

  /** The place of this site's card in the file. */
  public int rank() {
    return SiteKey.load(key).rankAmong(Sites.read(sites));
  }

  /** Reads the cards and the key, and checks that such sites can train with these settings. */
  Placement place(Settings settings, boolean workersTyped, @Nullable Address bind) {
    Sites all = Sites.read(sites);
    SiteKey own = SiteKey.load(key);
    int rank = own.rankAmong(all);
    SiteDirectory directory =
        new SiteDirectory(all, bind, proxy == null || proxy.isEmpty() ? null : Proxy.parse(proxy));
    int size = directory.size();
    if (size > 1 && directory.reachability().dialOnly().size() == size) {
      throw new BadInputException(
          "no site can be reached, as no card in %s has an address; at least one site needs `choco keygen --address HOST:PORT`"
              .formatted(sites));
    }
    if (bind != null && !directory.reachability().accepts(rank)) {
      throw new BadInputException(
          "the card of %s has no address, so this site only dials out; leave --bind out"
              .formatted(all.names().get(rank)));
    }
    if (workersTyped && settings.get(MethodSettings.WORKERS) != size) {
      throw new BadInputException(
          "--workers is %d but %s has %d cards; leave --workers out"
              .formatted(settings.get(MethodSettings.WORKERS), sites, size));
    }
    if (FaultSettings.maxWorkers(settings.with(MethodSettings.WORKERS, size)) > size) {
      throw new BadInputException(
          "only the sites in %s can take part; leave --max-workers out".formatted(sites));
    }
    int share = Runtime.getRuntime().availableProcessors() / directory.workersBeside(rank);
    return new Placement(
        rank,
        directory,
        "",
        Objects.requireNonNullElse(settings.find(ExecutionSettings.THREADS), Math.max(1, share)),
        own.credentials(all));
  }
}
