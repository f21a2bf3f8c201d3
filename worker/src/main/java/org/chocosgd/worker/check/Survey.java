package org.chocosgd.worker.check;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.link.Connection;
import org.chocosgd.common.link.Handshake;
import org.chocosgd.common.text.SiteNames;
import org.chocosgd.proto.CheckMessage;
import org.chocosgd.proto.Hello;
import org.chocosgd.worker.learner.Placement;
import org.chocosgd.worker.transport.LinkFault;
import org.chocosgd.worker.transport.Probe;
import org.chocosgd.worker.transport.ProbeNetwork;
import org.chocosgd.worker.transport.SiteDirectory;
import org.jspecify.annotations.Nullable;

/**
 * Meets the other sites' checks. Each site dials every site that has an address, since a change of
 * workers may need any of those links. Each tells the others what it has found, so a site also
 * hears of those to which it has no link.
 *
 * <p>The network's thread runs it, and the results may be read once {@link #run} has returned.
 */
final class Survey implements ProbeNetwork.Listener {
  private static final long REDIAL_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

  /** A site that came at the last moment still gets its link measured. */
  private static final long MEASURING_GRACE_SECONDS = 15;

  /** For the last findings, or a refusal, to reach the other end. */
  private static final long PARTING_MILLIS = 300;

  private final int rank;
  private final SiteDirectory directory;
  private final SiteNames names;
  private final Handshake handshake;
  private final Hello hello;
  private final OwnData data;
  private final ProbeNetwork network;
  private final LinkMeter meter =
      new LinkMeter((probe, measured) -> site(probe.peer()).outward = measured);
  private final Map<Integer, OtherSite> others = new TreeMap<>();
  private final Set<Integer> dialling = new HashSet<>();
  private final Map<Integer, Long> dialledAt = new HashMap<>();
  private final Set<String> strangers = new LinkedHashSet<>();
  private final CountDownLatch finished = new CountDownLatch(1);
  private final CountDownLatch measured = new CountDownLatch(1);

  private CheckMessage.Findings told = CheckMessage.Findings.getDefaultInstance();
  private volatile @Nullable String portFault;
  private boolean ownPortDialled;
  private boolean ownWorkerRuns;
  private volatile boolean overdue;
  private volatile boolean concluded;

  Survey(Placement placement, SiteDirectory directory, Map<String, String> settings, OwnData data) {
    this.directory = directory;
    this.data = data;
    rank = placement.rank();
    names = new SiteNames(directory.names());
    handshake = new Handshake(rank, placement.runId(), settings).among(directory);
    hello = handshake.hello().setChecking(true).build();
    IntStream.range(0, directory.size()).filter(other -> other != rank).forEach(this::startOver);
    network = new ProbeNetwork(directory, placement.security(), hello, this);
  }

  /** Returns when all sites have finished, or when the time is up. */
  void run(double seconds) {
    try (network) {
      if (directory.reachability().accepts(rank)) {
        portFault = network.listen().orElse(null);
      }
      network.start();
      if (!finished.await((long) (1000 * seconds), TimeUnit.MILLISECONDS)) {
        overdue = true;
        measured.await(MEASURING_GRACE_SECONDS, TimeUnit.SECONDS);
      }
      concluded = true;
      Thread.sleep(PARTING_MILLIS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new RunFailedException("interrupted while waiting for the other sites", e);
    }
  }

  @Override
  public void onTick() {
    if (concluded) {
      return;
    }
    if (portFault != null && !ownPortDialled) {
      ownPortDialled = true;
      dial(rank);
    }
    for (OtherSite site : others.values()) {
      Long last = dialledAt.get(site.rank);
      if (site.needsDial()
          && !dialling.contains(site.rank)
          && (last == null || System.nanoTime() - last > REDIAL_NANOS)) {
        site.dialledAfterCall = site.called;
        dial(site.rank);
      }
      // The two directions take turns, or one's bursts would delay the other's pings.
      if (site.needsMeasuring()
          && !meter.isMeasuring()
          && (site.rank > rank || site.inward != null)) {
        meter.measure(site.probes.get(0));
      }
    }
    CheckMessage.Findings findings = findings();
    if (!findings.equals(told)) {
      told = findings;
      others.values().forEach(site -> site.probes.forEach(this::tell));
    }
    if (findings.getComplete()
        && others.values().stream().allMatch(s -> s.hello == null || s.hasFinished())) {
      finished.countDown();
    }
    if (overdue
        && others.values().stream()
            .allMatch(s -> s.probes.isEmpty() || (s.outward != null && s.inward != null))) {
      measured.countDown();
    }
  }

  private void dial(int peer) {
    dialling.add(peer);
    dialledAt.put(peer, System.nanoTime());
    network.dial(peer);
  }

  private void tell(Probe probe) {
    probe.send(CheckMessage.newBuilder().setFindings(told).build().toByteArray());
  }

  @Override
  public void onGreeting(Probe probe, Hello theirs) {
    int peer = probe.peer();
    boolean accepted = probe.dialled() == Connection.ACCEPTED;
    dialling.remove(probe.dialled());
    if (concluded || peer == rank || (!accepted && peer != probe.dialled())) {
      onMisplaced(probe, theirs);
      probe.close();
      return;
    }
    Hello before = site(peer).hello;
    if (before != null && before.getProcess() != theirs.getProcess()) {
      // Its worker and its check may both be running. The check has more to tell.
      if (before.getChecking() && !theirs.getChecking()) {
        site(peer).answered |= !accepted;
        probe.close();
        return;
      }
      startOver(peer);
    }
    OtherSite site = site(peer);
    site.hello = theirs;
    site.called |= accepted;
    site.answered |= !accepted;
    site.lasting =
        handshake
            .versionMismatch(peer, theirs)
            .map(why -> new LinkFault(LinkFault.Kind.VERSION, names.in(why)))
            .or(
                () ->
                    handshake
                        .sitesMismatch(peer, theirs)
                        .map(why -> new LinkFault(LinkFault.Kind.SITES, why)))
            .orElse(null);
    if (site.lasting != null || site.isWorker()) {
      probe.close();
      return;
    }
    site.probes.add(probe);
    if (data.form() != null) {
      probe.send(CheckMessage.newBuilder().setForm(data.form()).build().toByteArray());
    }
    tell(probe);
  }

  private void onMisplaced(Probe probe, Hello theirs) {
    if (probe.dialled() == rank) {
      ownWorkerRuns = probe.peer() == rank && !theirs.getChecking();
    } else if (probe.dialled() != Connection.ACCEPTED) {
      onDialFailed(
          probe.dialled(),
          new LinkFault(
              LinkFault.Kind.CERTIFICATE,
              name(probe.peer()) + " answers there; check the addresses on the cards"));
    }
  }

  @Override
  public void onMessage(Probe probe, byte[] bytes) {
    OtherSite site = site(probe.peer());
    CheckMessage message = CheckMessages.parse(bytes, directory.size()).orElse(null);
    if (message == null) {
      site.lasting = new LinkFault(LinkFault.Kind.PROTOCOL, "it sent a malformed message");
      probe.close();
    } else if (message.hasForm()) {
      site.form = message.getForm();
    } else if (message.hasFindings()) {
      // Two connections carry them, and the older may come last.
      site.findings = site.probes.indexOf(probe) == 0 ? message.getFindings() : site.findings;
    } else if (message.hasSignal()) {
      meter.onSignal(probe, message.getSignal());
    } else if (message.hasMeasured()) {
      site.inward = message.getMeasured();
      meter.endTurn(probe);
    }
  }

  @Override
  public void onClosed(Probe probe) {
    if (probe.peer() != rank && !concluded) {
      site(probe.peer()).probes.remove(probe);
      meter.onClosed(probe);
    }
  }

  @Override
  public void onDialFailed(int peer, LinkFault fault) {
    dialling.remove(peer);
    if (peer != rank && !concluded) {
      OtherSite site = site(peer);
      site.lastDial = fault;
      site.unanswerable = site.dialledAfterCall;
      if (fault.kind() == LinkFault.Kind.CERTIFICATE) {
        site.lasting = fault;
      }
    }
  }

  @Override
  public void onTurnedAway(OptionalInt claimed, LinkFault fault) {
    if (fault.kind() != LinkFault.Kind.CERTIFICATE || concluded) {
      return;
    }
    if (claimed.isEmpty() || claimed.getAsInt() == rank) {
      if (strangers.size() < directory.size()) {
        strangers.add(fault.detail());
      }
    } else if (site(claimed.getAsInt()).hello == null) {
      site(claimed.getAsInt()).lasting = fault;
    }
  }

  private CheckMessage.Findings findings() {
    CheckMessage.Findings.Builder findings =
        CheckMessage.Findings.newBuilder()
            .setDialled(others.values().stream().noneMatch(OtherSite::needsDial))
            .setComplete(
                !dialling.contains(rank)
                    && others.values().stream().allMatch(site -> site.isSettled(isListening())));
    BiConsumer<Integer, String> add =
        (about, text) ->
            findings.addProblems(CheckMessage.Problem.newBuilder().setRank(about).setText(text));
    if (data.fault() != null) {
      add.accept(rank, "the data of " + name(rank) + " cannot be used; its own check says why");
    }
    others
        .values()
        .forEach(site -> problemsWith(site).forEach(text -> add.accept(site.rank, text)));
    List<CheckMessage.Measured> links =
        others.values().stream().flatMap(site -> Stream.ofNullable(site.outward)).toList();
    return findings
        .setLeastBitsPerSecond(
            links.stream().mapToDouble(CheckMessage.Measured::getBitsPerSecond).min().orElse(0))
        .setMostDelayMs(
            links.stream().mapToDouble(CheckMessage.Measured::getDelayMs).max().orElse(0))
        .build();
  }

  private List<String> problemsWith(OtherSite site) {
    List<String> problems = new ArrayList<>(differences(site).problems());
    fault(site)
        .map(
            fault ->
                "no link from %s to %s%s (%s): %s"
                    .formatted(
                        name(rank),
                        site.name(),
                        site.card.address() == null ? "" : " at " + site.card.address(),
                        fault.kind().name().toLowerCase(Locale.ROOT),
                        fault.detail()))
        .ifPresent(problem -> problems.add(0, problem));
    return problems;
  }

  /** This site's own, and what the others found about sites with which this one has none. */
  List<String> problems() {
    Set<String> problems = new LinkedHashSet<>();
    Stream.of(
            Optional.ofNullable(data.fault()),
            Optional.ofNullable(ownWorkerRuns ? null : portFault))
        .flatMap(Optional::stream)
        .forEach(problems::add);
    others.values().forEach(site -> problems.addAll(problemsWith(site)));
    for (OtherSite site : others.values()) {
      site.problemsAbout(site.rank).forEach(problems::add);
    }
    for (OtherSite about : others.values()) {
      if (problemsWith(about).isEmpty()) {
        others.values().stream()
            .filter(teller -> teller.rank != about.rank && problemsWith(teller).isEmpty())
            .forEach(teller -> teller.problemsAbout(about.rank).forEach(problems::add));
      }
    }
    return List.copyOf(problems);
  }

  List<String> notes() {
    List<String> notes = new ArrayList<>();
    if (ownWorkerRuns) {
      notes.add(
          "A worker of "
              + name(rank)
              + " is running at this site's address, and was not disturbed.");
    }
    strangers.forEach(why -> notes.add("A caller was turned away: " + why + "."));
    return notes;
  }

  /** What this site and the others have found. */
  List<CheckMessage.Findings> allFindings() {
    return Stream.concat(Stream.of(findings()), others.values().stream().map(site -> site.findings))
        .toList();
  }

  Collection<OtherSite> others() {
    return others.values();
  }

  Optional<LinkFault> fault(OtherSite site) {
    return site.fault(rank, isListening());
  }

  Differences differences(OtherSite site) {
    return Differences.of(name(rank), hello, data.form(), site);
  }

  private boolean isListening() {
    return directory.find(rank).isPresent() && portFault == null;
  }

  private void startOver(int peer) {
    OtherSite old = others.put(peer, new OtherSite(peer, directory.sites().cards().get(peer)));
    if (old != null) {
      List.copyOf(old.probes).forEach(Probe::close);
    }
  }

  private OtherSite site(int peer) {
    return Objects.requireNonNull(others.get(peer));
  }

  private String name(int site) {
    return names.of(site);
  }
}
