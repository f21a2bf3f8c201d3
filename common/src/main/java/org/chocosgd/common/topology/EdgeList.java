package org.chocosgd.common.topology;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.text.TextFile;

/** A graph as text: two ranks on each line, and comments after #. */
final class EdgeList {
  /** NetworkX ends each line with the edge's attributes, which are {} where there are none. */
  private static final Pattern EDGE =
      Pattern.compile("\"?(\\d{1,9})\"?[\\h,;]+\"?(\\d{1,9})\"?[\\h,;]*(\\{})?");

  private record Edge(int from, int to) {}

  private final String name;
  private final List<Edge> edges = new ArrayList<>();

  private EdgeList(String name, String text) {
    this.name = name;
    for (TextFile.Line line : TextFile.entries(text)) {
      Matcher edge = EDGE.matcher(line.text());
      if (!edge.matches()) {
        throw new BadInputException(
            "%s, line %d: expected two ranks such as '0 1', not '%s'; start a comment with #"
                .formatted(name, line.number(), line.excerpt()));
      }
      edges.add(new Edge(Integer.parseInt(edge.group(1)), Integer.parseInt(edge.group(2))));
    }
    if (edges.isEmpty()) {
      throw new BadInputException(name + " lists no edge; write two ranks on each line: '0 1'");
    }
  }

  static EdgeList builtIn(String name) {
    try (InputStream in = EdgeList.class.getResourceAsStream(name + ".txt")) {
      return new EdgeList(
          name, new String(Objects.requireNonNull(in).readAllBytes(), StandardCharsets.UTF_8));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static EdgeList read(String file, String alternatives) {
    if (!Files.exists(Path.of(file))) {
      throw new BadInputException(
          "--topology " + file + " is neither an edge-list file nor one of " + alternatives);
    }
    return new EdgeList(file, TextFile.read(Path.of(file)));
  }

  int size() {
    return 1 + edges.stream().mapToInt(e -> Math.max(e.from(), e.to())).max().orElseThrow();
  }

  Graph toGraph(int workers) {
    if (size() > workers) {
      throw new BadInputException(
          "the graph %s has ranks up to %d, so it needs %d workers, not %d"
              .formatted(name, size() - 1, size(), workers));
    }
    Graph.Builder builder = new Graph.Builder(workers);
    edges.forEach(edge -> builder.link(edge.from(), edge.to()));
    Graph graph = builder.build();
    int[] parents = graph.parents(0);
    for (int rank = 0; rank < workers; rank++) {
      if (parents[rank] == Graph.UNREACHED) {
        String advice =
            rank >= size()
                ? "it has only " + size() + " workers, so start that many"
                : "add an edge (ranks count from 0)";
        int apart = rank;
        throw new BadInputException(
            names ->
                "the graph %s is not connected: no path leads from %s to %s; %s"
                    .formatted(name, names.worker(0), names.worker(apart), advice));
      }
    }
    return graph;
  }
}
