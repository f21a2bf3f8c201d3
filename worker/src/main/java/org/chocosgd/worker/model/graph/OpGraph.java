package org.chocosgd.worker.model.graph;

import java.util.List;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.Criterion;
import org.jspecify.annotations.Nullable;

/**
 * A network. The first node is the input, each other comes after those that it reads, and all lead
 * to the last, which gives the criterion's input.
 */
public record OpGraph(List<Node> nodes, Criterion criterion) {
  /**
   * An operation in its place.
   *
   * @param layer the layer that it came from, as messages name it
   * @param inputs indices of earlier nodes
   * @param shape of its result for one example
   * @param frozen for a frozen layer, the values in which all of its tensors lie. It then runs as
   *     in inference, and its weights get no gradient.
   */
  @SuppressWarnings("ArrayRecordComponent")
  public record Node(
      String layer, Op op, List<Integer> inputs, Shape shape, float @Nullable [] frozen) {
    public Node(String layer, Op op, List<Integer> inputs, Shape shape) {
      this(layer, op, inputs, shape, null);
    }
  }

  public OpGraph {
    nodes = List.copyOf(nodes);
  }

  public Shape output() {
    return nodes.get(nodes.size() - 1).shape();
  }
}
