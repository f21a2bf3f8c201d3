package org.chocosgd.worker.check;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.chocosgd.common.link.LinkFault;
import org.chocosgd.common.link.Refusals;
import org.chocosgd.proto.CheckMessage;
import org.chocosgd.proto.Hello;
import org.chocosgd.worker.keys.Card;
import org.jspecify.annotations.Nullable;

/** What a check has learnt of one other site. */
final class OtherSite {
  final int rank;
  final Card card;

  /** The open connections to its check. */
  final List<Probe> probes = new ArrayList<>();

  @Nullable Hello hello;
  CheckMessage.@Nullable Form form;
  CheckMessage.Findings findings = CheckMessage.Findings.getDefaultInstance();
  CheckMessage.@Nullable Measured outward;
  CheckMessage.@Nullable Measured inward;

  /** A fault that no further try would mend. */
  @Nullable LinkFault lasting;

  private @Nullable LinkFault lastDial;
  boolean answered;
  boolean called;

  /**
   * A check listens before it calls, so a dial that began after its call and fails will fail again.
   * The first to fail may have begun before.
   */
  private int failuresSinceCall;

  OtherSite(int rank, Card card) {
    this.rank = rank;
    this.card = card;
  }

  String name() {
    return card.name();
  }

  void onDialFailed(LinkFault fault) {
    lastDial = fault;
    if (called) {
      failuresSinceCall++;
    }
    if (fault.kind() == LinkFault.Kind.CERTIFICATE) {
      lasting = fault;
    }
  }

  boolean isWorker() {
    return hello != null && !hello.getChecking();
  }

  /** Whether its check has no more to tell. */
  boolean hasFinished() {
    return hello != null && (probes.isEmpty() || findings.getComplete());
  }

  boolean needsDial() {
    return card.address() != null
        && !answered
        && failuresSinceCall < 2
        && lasting == null
        && !isWorker();
  }

  boolean needsMeasuring() {
    return outward == null && !probes.isEmpty();
  }

  /**
   * Whether this site has all that it needs of that one.
   *
   * @param listening whether that one should call
   */
  boolean isSettled(boolean listening) {
    return lasting != null
        || isWorker()
        || (!needsDial() && !needsMeasuring() && !(listening && mayStillCall()));
  }

  private boolean mayStillCall() {
    return !called && !findings.getDialled() && !hasFinished();
  }

  /** What is wrong with the link, as far as is known by now. */
  Optional<LinkFault> fault(int own, boolean listening) {
    if (lasting != null || isWorker()) {
      return Optional.ofNullable(lasting);
    }
    if (card.address() != null && !answered) {
      return Optional.of(
          lastDial != null
              ? lastDial
              : new LinkFault(LinkFault.Kind.TIMEOUT, "no answer came in time"));
    }
    if (listening && !called) {
      return Optional.of(
          hello == null
              ? new LinkFault(
                  LinkFault.Kind.TIMEOUT,
                  "it only dials out, and has not called; run `choco check` there, which says why")
              : new LinkFault(
                  LinkFault.Kind.UNREACHABLE,
                  "it answers, but cannot call this site"
                      + problemsAbout(own).findFirst().map(why -> " (" + why + ")").orElse("")));
    }
    return Optional.empty();
  }

  Stream<String> problemsAbout(int site) {
    return findings.getProblemsList().stream()
        .filter(problem -> problem.getRank() == site)
        .map(problem -> Refusals.printable(problem.getText()));
  }
}
