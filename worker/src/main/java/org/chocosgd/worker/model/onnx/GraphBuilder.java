package org.chocosgd.worker.model.onnx;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.LongStream;
import onnx.Onnx.AttributeProto;
import onnx.Onnx.GraphProto;
import onnx.Onnx.NodeProto;
import onnx.Onnx.TensorProto;
import onnx.Onnx.ValueInfoProto;
import org.nd4j.shade.protobuf.ByteString;

/** Collects the nodes and constants of an ONNX graph, and names the values that they give. */
final class GraphBuilder {
  private static final String BATCH = "batch";

  private final GraphProto.Builder graph = GraphProto.newBuilder().setName("choco");

  private final Set<String> inputs = new HashSet<>();

  /** Call it before any node is added. */
  String input(String name, TensorProto.DataType type, long... example) {
    inputs.add(name);
    graph.addInput(batchOf(name, type, example));
    return name;
  }

  /** The name, made longer if a table's column has it. */
  String unused(String name) {
    return inputs.contains(name) ? unused(name + "_") : name;
  }

  String toFloats(String value) {
    return node("Cast", List.of(value), integer("to", TensorProto.DataType.FLOAT_VALUE));
  }

  String toDoubles(String value) {
    return node("Cast", List.of(value), integer("to", TensorProto.DataType.DOUBLE_VALUE));
  }

  String scalar(float value) {
    return floats(new float[] {value}, 0);
  }

  /** Rounds each. */
  String floats(double[] values) {
    float[] rounded = new float[values.length];
    for (int i = 0; i < rounded.length; i++) {
      rounded[i] = (float) values[i];
    }
    return floats(rounded, 0, rounded.length);
  }

  /** Ends the graph. */
  GraphProto output(String value, String name, long... example) {
    graph.addNode(
        NodeProto.newBuilder().setOpType("Identity").setName(name).addInput(value).addOutput(name));
    return graph.addOutput(batchOf(name, TensorProto.DataType.FLOAT, example)).build();
  }

  String node(String operator, String... inputs) {
    return node(operator, List.of(inputs));
  }

  String node(String operator, List<String> inputs, AttributeProto... attributes) {
    String name = unused(operator + "_" + graph.getNodeCount());
    graph.addNode(
        NodeProto.newBuilder()
            .setOpType(operator)
            .setName(name)
            .addAllInput(inputs)
            .addOutput(name)
            .addAllAttribute(List.of(attributes)));
    return name;
  }

  /** The values from {@code offset} on, as many as the dimensions take. */
  String floats(float[] values, int offset, long... dimensions) {
    int count = Math.toIntExact(LongStream.of(dimensions).reduce(1, Math::multiplyExact));
    ByteBuffer bytes = bytes(count, Float.BYTES);
    bytes.asFloatBuffer().put(values, offset, count);
    return constant(TensorProto.DataType.FLOAT, bytes, dimensions);
  }

  String doubles(double[] values) {
    ByteBuffer bytes = bytes(values.length, Double.BYTES);
    bytes.asDoubleBuffer().put(values);
    return constant(TensorProto.DataType.DOUBLE, bytes, values.length);
  }

  String longs(long... values) {
    ByteBuffer bytes = bytes(values.length, Long.BYTES);
    bytes.asLongBuffer().put(values);
    return constant(TensorProto.DataType.INT64, bytes, values.length);
  }

  static AttributeProto integer(String name, long value) {
    return AttributeProto.newBuilder()
        .setName(name)
        .setType(AttributeProto.AttributeType.INT)
        .setI(value)
        .build();
  }

  static AttributeProto integers(String name, long... values) {
    return AttributeProto.newBuilder()
        .setName(name)
        .setType(AttributeProto.AttributeType.INTS)
        .addAllInts(LongStream.of(values).boxed().toList())
        .build();
  }

  static AttributeProto text(String name, String value) {
    return AttributeProto.newBuilder()
        .setName(name)
        .setType(AttributeProto.AttributeType.STRING)
        .setS(ByteString.copyFromUtf8(value))
        .build();
  }

  static AttributeProto real(String name, float value) {
    return AttributeProto.newBuilder()
        .setName(name)
        .setType(AttributeProto.AttributeType.FLOAT)
        .setF(value)
        .build();
  }

  private String constant(TensorProto.DataType type, ByteBuffer bytes, long... dimensions) {
    String name = unused("constant_" + graph.getInitializerCount());
    graph.addInitializer(
        TensorProto.newBuilder()
            .setName(name)
            .setDataType(type.getNumber())
            .addAllDims(LongStream.of(dimensions).boxed().toList())
            .setRawData(ByteString.copyFrom(bytes)));
    return name;
  }

  private static ByteBuffer bytes(int count, int each) {
    return ByteBuffer.allocate(Math.multiplyExact(count, each)).order(ByteOrder.LITTLE_ENDIAN);
  }

  private static ValueInfoProto batchOf(String name, TensorProto.DataType type, long... example) {
    ValueInfoProto.Builder value = ValueInfoProto.newBuilder().setName(name);
    var shape =
        value
            .getTypeBuilder()
            .getTensorTypeBuilder()
            .setElemType(type.getNumber())
            .getShapeBuilder();
    shape.addDimBuilder().setDimParam(BATCH);
    LongStream.of(example).forEach(size -> shape.addDimBuilder().setDimValue(size));
    return value.build();
  }
}
