package org.chocosgd.common.link;

import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.chocosgd.common.SiteNames;
import org.chocosgd.common.exchange.SharedSettings;
import org.chocosgd.proto.Hello;
import org.chocosgd.proto.ListedSite;

/** What this worker says first on a connection, and what it makes of the other end's answer. */
public final class Handshake {
  static final int PROTOCOL_VERSION = 5;
  private static final SecureRandom PROCESS_IDS = new SecureRandom();
  private static final String MAGIC = "choco";

  private final Hello own;

  /**
   * @param runId empty for workers that were started by hand
   */
  public Handshake(int rank, String runId, Map<String, String> settings) {
    own =
        SharedSettings.hello(rank, settings)
            .setMagic(MAGIC)
            .setProtocolVersion(PROTOCOL_VERSION)
            .setRunId(runId)
            .setProcess(PROCESS_IDS.nextLong())
            .build();
  }

  private Handshake(Hello own) {
    this.own = own;
  }

  /** The same, with the sites that this end knows. */
  public Handshake among(Directory directory) {
    List<String> names = directory.names();
    List<Long> cards = directory.cardHashes();
    Hello.Builder hello = own.toBuilder().clearSites();
    for (int rank = 0; rank < cards.size(); rank++) {
      hello.addSites(ListedSite.newBuilder().setName(names.get(rank)).setCard(cards.get(rank)));
    }
    return new Handshake(hello.build());
  }

  public int rank() {
    return own.getRank();
  }

  public Hello.Builder hello() {
    return own.toBuilder();
  }

  /** Who this end is, for one that has not yet shown who it is. */
  public Hello identity() {
    return own.toBuilder().clearSettings().clearSites().build();
  }

  /** Whether the other end is a worker of this run at all. If not, its settings are no concern. */
  boolean isSameRun(Hello theirs) {
    return theirs.getMagic().equals(MAGIC) && theirs.getRunId().equals(own.getRunId());
  }

  Optional<String> mismatch(Hello theirs) {
    return versionMismatch(theirs.getRank(), theirs)
        .or(() -> SharedSettings.difference(own, theirs).map(why -> why.naming(siteNames())));
  }

  /**
   * Why this site cannot work with the holder of a card, whatever their settings are.
   *
   * @param site the other end's rank in this end's file
   */
  public Optional<LinkFault> siteMismatch(int site, Hello theirs) {
    return versionMismatch(site, theirs)
        .map(why -> new LinkFault(LinkFault.Kind.VERSION, why))
        .or(() -> sitesMismatch(site, theirs).map(why -> new LinkFault(LinkFault.Kind.SITES, why)));
  }

  private Optional<String> versionMismatch(int peer, Hello theirs) {
    SiteNames names = siteNames();
    return theirs.getProtocolVersion() == PROTOCOL_VERSION
        ? Optional.empty()
        : Optional.of(
            "the protocol version is %d on %s but %d on %s; run the same release everywhere"
                .formatted(
                    PROTOCOL_VERSION,
                    names.worker(rank()),
                    theirs.getProtocolVersion(),
                    names.worker(peer)));
  }

  /**
   * How the other end's sites file differs. The sentence has names and no ranks, as the two ends
   * may not agree on those.
   */
  private Optional<String> sitesMismatch(int peer, Hello theirs) {
    String here = own.getSites(rank()).getName();
    String there = own.getSites(peer).getName();
    Map<String, Long> ours = cards(own);
    Map<String, Long> others = cards(theirs);
    List<String> differences = new ArrayList<>();
    ours.forEach(
        (name, card) -> {
          if (!others.containsKey(name)) {
            differences.add("only that of " + here + " has a card of " + name);
          } else if (!card.equals(others.get(name))) {
            differences.add("they have different cards of " + name);
          }
        });
    others.keySet().stream()
        .filter(name -> !ours.containsKey(name))
        .map(Refusals::printable)
        .forEach(name -> differences.add("only that of " + there + " has a card of " + name));
    if (differences.isEmpty() && !List.copyOf(ours.keySet()).equals(names(theirs))) {
      differences.add("they list the cards in different orders");
    }
    return differences.isEmpty()
        ? Optional.empty()
        : Optional.of(
            "the sites files of %s and %s differ: %s; give all sites the same file"
                .formatted(
                    here, there, String.join(", and ", differences.stream().limit(3).toList())));
  }

  private SiteNames siteNames() {
    return new SiteNames(names(own));
  }

  private static List<String> names(Hello hello) {
    return hello.getSitesList().stream().map(ListedSite::getName).toList();
  }

  private static Map<String, Long> cards(Hello hello) {
    Map<String, Long> cards = new LinkedHashMap<>();
    hello.getSitesList().forEach(site -> cards.put(site.getName(), site.getCard()));
    return cards;
  }
}
