package org.chocosgd.common.membership;

import java.util.stream.IntStream;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Reachability;
import org.chocosgd.common.topology.Topologies;

/**
 * A run's graph for any set of live workers, the optional ones of {@code --max-workers} included.
 */
public final class ElasticGraph {
  private final int listed;

  /** The listed workers' graph, with room for the optional ones. */
  private final Graph narrow;

  private final Graph wide;
  private final Reachability reachability;

  /**
   * @param wide the graph for as many workers as may join
   */
  private ElasticGraph(Graph graph, Graph wide) {
    this(graph.size(), edgesOf(graph, wide.size()).build(), wide, Reachability.ALL);
  }

  private ElasticGraph(int listed, Graph narrow, Graph wide, Reachability reachability) {
    this.wide = wide;
    this.listed = listed;
    this.narrow = narrow;
    this.reachability = reachability;
  }

  /** For a run that no other worker may join. */
  public static ElasticGraph fixed(Graph graph) {
    return new ElasticGraph(graph, graph);
  }

  /** A named graph grows in its own shape. One that is given by its edges grows by a loop. */
  public static ElasticGraph of(Graph graph, String topology, int maxWorkers) {
    if (maxWorkers == graph.size()) {
      return fixed(graph);
    }
    if (Topologies.impliedWorkers(topology).isEmpty()) {
      return new ElasticGraph(graph, Topologies.create(topology, maxWorkers));
    }
    Graph.Builder wide = edgesOf(graph, maxWorkers);
    for (int rank = graph.size() - 1; rank < maxWorkers; rank++) {
      wide.link(rank, (rank + 1) % maxWorkers);
    }
    return new ElasticGraph(graph, wide.build());
  }

  /** The same, with each graph rewired so that every edge has an end that accepts connections. */
  public ElasticGraph within(Reachability given) {
    return new ElasticGraph(listed, narrow, wide, given);
  }

  public Reachability reachability() {
    return reachability;
  }

  /** How many workers the run begins with. */
  public int listed() {
    return listed;
  }

  public int maxWorkers() {
    return wide.size();
  }

  /** The view in which every run begins: the listed workers are in, and the others out. */
  public View firstView() {
    return View.first(listed, maxWorkers());
  }

  /** The graph in which this worker would begin. */
  public Graph firstGraphOf(int rank) {
    return graph(firstView().with(rank));
  }

  public Graph graph(View view) {
    boolean widened = IntStream.range(listed, maxWorkers()).anyMatch(view::isLive);
    return reachability.rewire(view.graph(widened ? wide : narrow));
  }

  public Group group(View view) {
    return new Group(view, graph(view), listed);
  }

  private static Graph.Builder edgesOf(Graph graph, int size) {
    Graph.Builder edges = new Graph.Builder(size);
    for (int rank = 0; rank < graph.size(); rank++) {
      for (int peer : graph.neighbours(rank)) {
        edges.link(rank, peer);
      }
    }
    return edges;
  }
}
