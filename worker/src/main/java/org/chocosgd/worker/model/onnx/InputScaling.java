package org.chocosgd.worker.model.onnx;

import static org.chocosgd.worker.model.onnx.GraphBuilder.integer;

import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import onnx.Onnx.TensorProto;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;

/** The nodes that take raw values to what the network saw in training. */
final class InputScaling {
  /** A float that is off by this share of a column's deviation can move an answer visibly. */
  private static final double HARMLESS_ROUNDING = 1e-4;

  private final Schema schema;
  private final double[] origins;

  InputScaling(Schema schema) {
    this(schema, schema.origins());
  }

  /**
   * @param origins for each input, what is subtracted from its raw value before all else
   */
  InputScaling(Schema schema, double[] origins) {
    this.schema = schema;
    this.origins = origins;
  }

  String append(GraphBuilder graph, String raw) {
    String value = raw;
    if (DoubleStream.of(origins).anyMatch(origin -> origin != 0)) {
      String wide =
          graph.node("Cast", List.of(value), integer("to", TensorProto.DataType.DOUBLE_VALUE));
      value =
          graph.node(
              "Cast",
              List.of(graph.node("Sub", wide, graph.doubles(origins))),
              integer("to", TensorProto.DataType.FLOAT_VALUE));
    }
    if (!schema.fill().isEmpty()) {
      String missing = graph.node("Or", graph.node("IsNaN", value), graph.node("IsInf", value));
      value = graph.node("Where", missing, perInput(graph, schema.fill()), value);
    }
    return graph.node(
        "Div",
        graph.node("Sub", value, perInput(graph, schema.mean())),
        perInput(graph, schema.deviation()));
  }

  /**
   * The inputs that training read more finely than the 32-bit floats of an export can hold them.
   */
  IntStream coarseInputs() {
    return IntStream.range(0, origins.length)
        .filter(
            i ->
                origins[i] != 0
                    && Math.ulp((float) origins[i]) / 2
                        > HARMLESS_ROUNDING * schema.deviation().get(i));
  }

  private String perInput(GraphBuilder graph, List<Float> figures) {
    float[] values = new float[figures.size()];
    for (int i = 0; i < values.length; i++) {
      values[i] = figures.get(i);
    }
    return schema.input() instanceof Shape.Image
        ? graph.floats(values, 0, values.length, 1, 1)
        : graph.floats(values, 0, values.length);
  }
}
