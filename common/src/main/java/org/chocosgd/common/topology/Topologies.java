package org.chocosgd.common.topology;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.function.IntUnaryOperator;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;

/** The graphs that {@code --topology} can name. */
public final class Topologies {
  public static final int MAX_WORKERS = 4096;

  /**
   * The graph on which sums have their shortest routes: complete for few workers, else exponential.
   */
  public static final String AUTO = "auto";

  private static final int MOST_COMPLETE = 16;
  private static final String DAVIS = "davis";
  private static final Map<String, Family> FAMILIES = new LinkedHashMap<>();

  static {
    FAMILIES.put("ring", (graph, i, n) -> graph.link(i, (i + 1) % n));
    FAMILIES.put("torus", Topologies::torus);
    FAMILIES.put("complete", offsets(offset -> offset + 1));
    FAMILIES.put("star", (graph, i, n) -> graph.link(0, i));
    FAMILIES.put("exponential", offsets(offset -> 2 * offset));
    FAMILIES.put(
        AUTO,
        (graph, i, n) ->
            offsets(offset -> n <= MOST_COMPLETE ? offset + 1 : 2 * offset).link(graph, i, n));
  }

  /** Adds the edges that start at worker i of n. */
  private interface Family {
    void link(Graph.Builder graph, int i, int n);
  }

  private Topologies() {}

  public static List<String> names() {
    return Stream.concat(FAMILIES.keySet().stream(), Stream.of(DAVIS)).toList();
  }

  /** The connected graph with this name, or in this file. */
  public static Graph create(String spec, int workers) {
    if (workers < 1 || workers > MAX_WORKERS) {
      throw new BadInputException(
          "--workers must be from 1 to " + MAX_WORKERS + ", not " + workers);
    }
    Family family = FAMILIES.get(spec);
    if (family == null) {
      return listed(spec).toGraph(workers);
    }
    Graph.Builder graph = new Graph.Builder(workers);
    for (int i = 0; i < workers; i++) {
      family.link(graph, i, workers);
    }
    return graph.build();
  }

  /** The number of workers in a graph that is given by its edges. */
  public static OptionalInt impliedWorkers(String spec) {
    return FAMILIES.containsKey(spec) ? OptionalInt.empty() : OptionalInt.of(listed(spec).size());
  }

  /** A name that depends on the edges alone, so that workers can compare their graphs by it. */
  public static String describe(Graph graph) {
    for (String name : FAMILIES.keySet()) {
      if (create(name, graph.size()).fingerprint().equals(graph.fingerprint())) {
        return name;
      }
    }
    return "a graph of " + graph.edgeCount() + " edges with the hash " + graph.fingerprint();
  }

  private static EdgeList listed(String spec) {
    if (spec.equals(DAVIS)) {
      return EdgeList.builtIn(DAVIS);
    }
    return EdgeList.read(spec, String.join(", ", FAMILIES.keySet()) + ", " + DAVIS);
  }

  /** Links i to i + 1 and on, with each offset giving the next. */
  private static Family offsets(IntUnaryOperator next) {
    return (graph, i, n) -> {
      for (int offset = 1; offset < n; offset = next.applyAsInt(offset)) {
        graph.link(i, (i + offset) % n);
      }
    };
  }

  /** The squarest grid that n allows. A prime n gives a ring. */
  private static void torus(Graph.Builder graph, int i, int n) {
    int rows = (int) Math.sqrt(n);
    while (n % rows != 0) {
      rows--;
    }
    int columns = n / rows;
    graph.link(i, i - i % columns + (i + 1) % columns);
    graph.link(i, (i + columns) % n);
  }
}
