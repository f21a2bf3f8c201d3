package org.chocosgd.worker.check;

import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.link.Connection;
import org.chocosgd.common.link.Handshake;
import org.chocosgd.common.link.LinkFault;
import org.chocosgd.common.link.Wire;
import org.chocosgd.proto.CheckMessage;
import org.chocosgd.proto.Hello;
import org.chocosgd.worker.keys.LinkSecurity;
import org.chocosgd.worker.transport.SiteDirectory;
import org.chocosgd.worker.transport.Sockets;

/**
 * Meets the other sites' checks. Each site dials every site that has an address, since a change of
 * workers may need any of those links. Each tells the others what it has found, so a site also
 * hears of those to which it has no link.
 *
 * <p>The network's thread runs it.
 */
final class Survey implements Sockets.Owner {
  /** A site that came at the last moment still gets its link measured. */
  private static final long MEASURING_GRACE_SECONDS = 15;

  /** For the last findings, or a refusal, to reach the other end. */
  private static final long PARTING_MILLIS = 300;

  private final int rank;
  private final SiteDirectory directory;
  private final Handshake handshake;
  private final Hello hello;
  private final OwnData data;
  private final Diagnosis diagnosis;
  private final Sockets sockets;
  private final LinkMeter meter = new LinkMeter(this::onMeasured);
  private final CountDownLatch finished = new CountDownLatch(1);
  private final CountDownLatch measured = new CountDownLatch(1);

  private CheckMessage.Findings told = CheckMessage.Findings.getDefaultInstance();
  private volatile boolean overdue;
  private volatile boolean concluded;

  Survey(Handshake handshake, SiteDirectory directory, LinkSecurity security, OwnData data) {
    this.handshake = handshake.among(directory);
    this.directory = directory;
    this.data = data;
    rank = handshake.rank();
    hello = this.handshake.hello().setChecking(true).build();
    diagnosis = new Diagnosis(directory, hello, data);
    sockets = new Sockets(this, handshake, directory.size(), directory, security);
  }

  /** Returns when all sites have finished, or when the time is up. */
  Diagnosis run(double seconds) {
    try (sockets) {
      if (directory.reachability().accepts(rank)) {
        listen();
      }
      sockets.start();
      if (!finished.await((long) (1000 * seconds), TimeUnit.MILLISECONDS)) {
        overdue = true;
        measured.await(MEASURING_GRACE_SECONDS, TimeUnit.SECONDS);
      }
      concluded = true;
      Thread.sleep(PARTING_MILLIS);
      return diagnosis;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new RunFailedException("interrupted while waiting for the other sites", e);
    }
  }

  private void listen() {
    try {
      sockets.listen();
    } catch (BadInputException e) {
      diagnosis.onCannotListen(String.valueOf(e.getMessage()));
    }
  }

  /** This site's own rank stands for whatever holds its port. */
  @Override
  public int[] toDial() {
    return IntStream.range(0, directory.size())
        .filter(peer -> peer == rank ? diagnosis.asksOwnPort() : diagnosis.site(peer).needsDial())
        .filter(peer -> !concluded)
        .toArray();
  }

  @Override
  public Optional<Address> find(int peer) {
    if (peer != rank) {
      return directory.find(peer);
    }
    Address own = directory.listenAddress(rank);
    return Optional.of(own.isEverywhere() ? new Address("127.0.0.1", own.port()) : own);
  }

  @Override
  public Connection connection(Wire wire, int dialled) {
    return new Probe(wire, dialled, hello, this);
  }

  @Override
  public void onTick() {
    advance();
  }

  /** Measures the next link, tells the others what is new, and sees whether all have finished. */
  private void advance() {
    if (concluded) {
      return;
    }
    Collection<OtherSite> others = diagnosis.others();
    for (OtherSite site : others) {
      // The two directions take turns, or one's bursts would delay the other's pings.
      if (site.needsMeasuring()
          && !meter.isMeasuring()
          && (site.rank > rank || site.inward != null)) {
        meter.measure(site.probes.get(0));
      }
    }
    CheckMessage.Findings findings = diagnosis.findings();
    if (!findings.equals(told)) {
      told = findings;
      others.forEach(site -> site.probes.forEach(this::tell));
    }
    if (findings.getComplete()
        && others.stream().allMatch(s -> s.hello == null || s.hasFinished())) {
      finished.countDown();
    }
    if (overdue
        && others.stream()
            .allMatch(s -> s.probes.isEmpty() || (s.outward != null && s.inward != null))) {
      measured.countDown();
    }
  }

  private void tell(Probe probe) {
    probe.send(CheckMessage.newBuilder().setFindings(told).build().toByteArray());
  }

  /** The other end holds the key of a card in the sites file. */
  void onGreeting(Probe probe, int dialled, Hello theirs) {
    int peer = probe.peer();
    boolean accepted = dialled == Connection.ACCEPTED;
    if (dialled == rank) {
      diagnosis.onOwnPortAsked(peer == rank && !theirs.getChecking());
    } else if (!accepted && peer != dialled) {
      String why = diagnosis.name(peer) + " answers there; check the addresses on the cards";
      onDialFailed(dialled, new LinkFault(LinkFault.Kind.CERTIFICATE, why));
    } else if (!concluded && peer != rank && meet(peer, accepted, theirs)) {
      diagnosis.site(peer).probes.add(probe);
      if (data.form() != null) {
        probe.send(CheckMessage.newBuilder().setForm(data.form()).build().toByteArray());
      }
      tell(probe);
      return;
    }
    probe.end();
  }

  /** Returns whether the other end is a check with which this one can talk. */
  private boolean meet(int peer, boolean accepted, Hello theirs) {
    OtherSite before = diagnosis.site(peer);
    if (before.hello != null && before.hello.getProcess() != theirs.getProcess()) {
      // Its worker and its check may both be running. The check has more to tell.
      if (before.hello.getChecking() && !theirs.getChecking()) {
        before.answered |= !accepted;
        return false;
      }
      diagnosis.startOver(peer);
      List.copyOf(before.probes).forEach(Probe::end);
    }
    OtherSite site = diagnosis.site(peer);
    site.hello = theirs;
    site.called |= accepted;
    site.answered |= !accepted;
    site.lasting = handshake.siteMismatch(peer, theirs).orElse(null);
    return site.lasting == null && !site.isWorker();
  }

  void onMessage(Probe probe, byte[] bytes) {
    OtherSite site = diagnosis.site(probe.peer());
    CheckMessage message = CheckMessages.parse(bytes, directory.size()).orElse(null);
    if (message == null) {
      site.lasting = new LinkFault(LinkFault.Kind.PROTOCOL, "it sent a malformed message");
      probe.end();
    } else if (message.hasForm()) {
      site.form = message.getForm();
    } else if (message.hasFindings()) {
      // Two connections carry them, and the older may come last.
      site.findings = site.probes.indexOf(probe) == 0 ? message.getFindings() : site.findings;
      advance();
    } else if (message.hasSignal()) {
      meter.onSignal(probe, message.getSignal());
    } else if (message.hasMeasured()) {
      site.inward = message.getMeasured();
      meter.endTurn(probe);
      advance();
    }
  }

  private void onMeasured(Probe probe, CheckMessage.Measured link) {
    diagnosis.site(probe.peer()).outward = link;
    advance();
  }

  /** Of a connection that had greeted. */
  void onClosed(Probe probe) {
    if (probe.peer() != rank && !concluded) {
      diagnosis.site(probe.peer()).probes.remove(probe);
      meter.onClosed(probe);
    }
  }

  @Override
  public void onDialFailed(int peer, LinkFault fault) {
    if (peer == rank) {
      diagnosis.onOwnPortAsked(false);
    } else if (!concluded) {
      diagnosis.site(peer).onDialFailed(fault);
    }
  }

  /**
   * A caller did not get as far as its greeting.
   *
   * @param claimed the site that the caller says it is, without proof
   */
  void onTurnedAway(OptionalInt claimed, LinkFault fault) {
    if (fault.kind() != LinkFault.Kind.CERTIFICATE || concluded) {
      return;
    }
    if (claimed.isEmpty() || claimed.getAsInt() == rank) {
      diagnosis.onStranger(fault.detail());
    } else if (diagnosis.site(claimed.getAsInt()).hello == null) {
      diagnosis.site(claimed.getAsInt()).lasting = fault;
    }
  }
}
