package org.chocosgd.worker.model.onnx;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.stream.LongStream;
import onnx.Onnx.AttributeProto;
import onnx.Onnx.GraphProto;
import onnx.Onnx.NodeProto;
import onnx.Onnx.TensorProto;
import onnx.Onnx.ValueInfoProto;
import org.chocosgd.worker.data.Shape;
import org.nd4j.shade.protobuf.ByteString;

/** Collects the nodes and constants of an ONNX graph, and names the values that they give. */
final class GraphBuilder {
  private static final String BATCH = "batch";

  private final GraphProto.Builder graph = GraphProto.newBuilder().setName("choco");

  String input(String name, long... example) {
    graph.addInput(batchOf(name, example));
    return name;
  }

  /** Ends the graph. */
  GraphProto output(String value, String name, long... example) {
    graph.addNode(
        NodeProto.newBuilder().setOpType("Identity").setName(name).addInput(value).addOutput(name));
    return graph.addOutput(batchOf(name, example)).build();
  }

  String node(String operator, String... inputs) {
    return node(operator, List.of(inputs));
  }

  String node(String operator, List<String> inputs, AttributeProto... attributes) {
    String name = operator + "_" + graph.getNodeCount();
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

  static AttributeProto real(String name, float value) {
    return AttributeProto.newBuilder()
        .setName(name)
        .setType(AttributeProto.AttributeType.FLOAT)
        .setF(value)
        .build();
  }

  /** Of one example. */
  static long[] dimensions(Shape shape) {
    return shape instanceof Shape.Image image
        ? new long[] {image.channels(), image.height(), image.width()}
        : new long[] {shape.size()};
  }

  private String constant(TensorProto.DataType type, ByteBuffer bytes, long... dimensions) {
    String name = "constant_" + graph.getInitializerCount();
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

  private static ValueInfoProto batchOf(String name, long... example) {
    ValueInfoProto.Builder value = ValueInfoProto.newBuilder().setName(name);
    var shape =
        value
            .getTypeBuilder()
            .getTensorTypeBuilder()
            .setElemType(TensorProto.DataType.FLOAT.getNumber())
            .getShapeBuilder();
    shape.addDimBuilder().setDimParam(BATCH);
    LongStream.of(example).forEach(size -> shape.addDimBuilder().setDimValue(size));
    return value.build();
  }
}
