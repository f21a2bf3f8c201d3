package org.chocosgd.worker.check;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.link.LinkFault;
import org.chocosgd.proto.CheckMessage;
import org.chocosgd.proto.Hello;
import org.chocosgd.worker.transport.SiteDirectory;
import org.jspecify.annotations.Nullable;

/** What a check has learnt so far, and the problems that follow from it. */
final class Diagnosis {
  private final int rank;
  private final SiteDirectory directory;
  private final Hello hello;
  private final OwnData data;
  private final Map<Integer, OtherSite> others = new TreeMap<>();
  private final Set<String> strangers = new LinkedHashSet<>();
  private volatile @Nullable String portFault;
  private boolean asksOwnPort;
  private boolean ownWorkerRuns;

  Diagnosis(SiteDirectory directory, Hello hello, OwnData data) {
    this.directory = directory;
    this.hello = hello;
    this.data = data;
    rank = hello.getRank();
    IntStream.range(0, directory.size()).filter(other -> other != rank).forEach(this::startOver);
  }

  OtherSite site(int peer) {
    return Objects.requireNonNull(others.get(peer));
  }

  /** Forgets what an earlier process of that site has said. */
  void startOver(int peer) {
    others.put(peer, new OtherSite(peer, directory.sites().cards().get(peer)));
  }

  /** That is no problem if the site's own worker turns out to hold the port. */
  void onCannotListen(String why) {
    asksOwnPort = true;
    portFault = why;
  }

  boolean asksOwnPort() {
    return asksOwnPort;
  }

  void onOwnPortAsked(boolean heldByOwnWorker) {
    asksOwnPort = false;
    ownWorkerRuns = heldByOwnWorker;
  }

  /** A caller with no card here was turned away. */
  void onStranger(String why) {
    if (strangers.size() < directory.size()) {
      strangers.add(why);
    }
  }

  /** What to tell the other sites. */
  CheckMessage.Findings findings() {
    CheckMessage.Findings.Builder findings =
        CheckMessage.Findings.newBuilder()
            .setDialled(others().stream().noneMatch(OtherSite::needsDial))
            .setComplete(
                !asksOwnPort && others().stream().allMatch(site -> site.isSettled(isListening())));
    BiConsumer<Integer, String> add =
        (about, text) ->
            findings.addProblems(CheckMessage.Problem.newBuilder().setRank(about).setText(text));
    if (data.fault() != null) {
      add.accept(rank, "the data of " + name(rank) + " cannot be used; its own check says why");
    }
    others().forEach(site -> problemsWith(site).forEach(text -> add.accept(site.rank, text)));
    List<CheckMessage.Measured> links =
        others().stream().flatMap(site -> Stream.ofNullable(site.outward)).toList();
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
    others().forEach(site -> problems.addAll(problemsWith(site)));
    for (OtherSite site : others()) {
      site.problemsAbout(site.rank).forEach(problems::add);
    }
    for (OtherSite about : others()) {
      if (problemsWith(about).isEmpty()) {
        others().stream()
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
    return Stream.concat(Stream.of(findings()), others().stream().map(site -> site.findings))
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

  String name(int site) {
    return directory.names().get(site);
  }
}
