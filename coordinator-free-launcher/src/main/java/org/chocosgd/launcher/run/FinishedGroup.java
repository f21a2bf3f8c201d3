package org.chocosgd.launcher.run;

import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The workers that finished with one model. A split network leaves several such groups.
 *
 * @param members in rank order
 */
record FinishedGroup(int workers, List<WorkerExit> members) {
  /** The largest group first; of equals, the one with the lowest rank. */
  static List<FinishedGroup> of(int workers, List<WorkerExit> exits) {
    return exits.stream()
        .filter(WorkerExit::finished)
        .sorted(Comparator.comparingInt(WorkerExit::rank))
        .collect(
            Collectors.groupingBy(FinishedGroup::model, LinkedHashMap::new, Collectors.toList()))
        .values()
        .stream()
        .map(members -> new FinishedGroup(workers, members))
        .sorted(Comparator.comparingInt(group -> -group.size()))
        .toList();
  }

  /** How many workers the model averages, whether or not all of them lived to save it. */
  int size() {
    return workers - leftOut().size();
  }

  /** The workers that are no part of the model. */
  List<Integer> leftOut() {
    return Objects.requireNonNull(members.get(0).summary()).lostWorkers();
  }

  /** Those that are part of the model and saved it; if there are none, all who saved it. */
  List<WorkerExit> contributors() {
    List<WorkerExit> inside = members.stream().filter(m -> !leftOut().contains(m.rank())).toList();
    return inside.isEmpty() ? members : inside;
  }

  List<Integer> ranks() {
    return contributors().stream().map(WorkerExit::rank).toList();
  }

  List<Integer> lost() {
    List<Integer> ranks = ranks();
    return IntStream.range(0, workers).filter(rank -> !ranks.contains(rank)).boxed().toList();
  }

  private static String model(WorkerExit exit) {
    return String.valueOf(Objects.requireNonNull(exit.summary()).result().modelSha256());
  }
}
