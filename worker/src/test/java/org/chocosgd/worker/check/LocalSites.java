package org.chocosgd.worker.check;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.link.Handshake;
import org.chocosgd.common.link.LossPolicy;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.worker.keys.SiteKey;
import org.chocosgd.worker.settings.ComparedSettings;
import org.chocosgd.worker.settings.DataSettings;
import org.chocosgd.worker.settings.Settings;
import org.chocosgd.worker.settings.SettingsTable;
import org.chocosgd.worker.start.PlacementRequest;
import org.chocosgd.worker.start.SiteRequest;
import org.chocosgd.worker.start.WorkerSetup;
import org.chocosgd.worker.transport.NettyTransport;

/** Sites on loopback, each with its own key and its own copy of the sites file. */
final class LocalSites {
  private final Path folder;

  LocalSites(Path folder) {
    this.folder = folder;
  }

  static int freePort() throws IOException {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    }
  }

  Address listening(String name) throws IOException {
    Address address = new Address("127.0.0.1", freePort());
    keygen(name, address);
    return address;
  }

  void keygen(String name, Address address) {
    SiteKey.generate(folder.resolve(name), name, address, true);
  }

  /** Gives each of them a file with all their present cards. */
  void introduce(String... names) throws IOException {
    for (String name : names) {
      list(name, names);
    }
  }

  void list(String owner, String... names) throws IOException {
    StringBuilder cards = new StringBuilder();
    for (String name : names) {
      cards.append(Files.readString(SiteKey.cardFile(folder.resolve(name), name)));
    }
    Files.writeString(folder.resolve(owner + ".txt"), cards);
  }

  /** The flags come in pairs of a name and a value. */
  WorkerSetup setup(String name, String... flags) {
    Settings settings = Settings.defaults().withText(DataSettings.MODEL, "linear");
    String proxy = null;
    for (int i = 0; i < flags.length; i += 2) {
      if (flags[i].equals("--proxy")) {
        proxy = flags[i + 1];
      } else {
        settings = settings.withText(SettingsTable.find(flags[i]).orElseThrow(), flags[i + 1]);
      }
    }
    SiteRequest site = new SiteRequest(folder.resolve(name + ".txt"), folder.resolve(name), proxy);
    return WorkerSetup.of(
        settings,
        new PlacementRequest(null, null, null, null, null, "", site).place(settings, false));
  }

  CompletableFuture<CheckReport> check(String name, double seconds, String... flags) {
    SiteCheck check = new SiteCheck(setup(name, flags), notice -> {});
    return CompletableFuture.supplyAsync(
        () -> check.run(seconds), task -> new Thread(task).start());
  }

  /** A worker's links, without its training. */
  NettyTransport links(String name, Consumer<String> log, String... flags) {
    WorkerSetup setup = setup(name, flags);
    return new NettyTransport(
        new Handshake(setup.rank(), "", ComparedSettings.forHandshake(setup.config())),
        Algorithms.elasticGraphOf(setup.config()),
        setup.placement().directory(),
        new LossPolicy(true, 2, 120),
        setup.placement().security(),
        log);
  }
}
