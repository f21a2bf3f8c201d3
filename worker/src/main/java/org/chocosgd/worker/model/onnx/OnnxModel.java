package org.chocosgd.worker.model.onnx;

import static org.chocosgd.worker.model.onnx.GraphBuilder.integer;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import onnx.Onnx.GraphProto;
import onnx.Onnx.ModelProto;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.model.ModelFile;
import org.chocosgd.worker.model.dl4j.Dl4jNetwork;
import org.chocosgd.worker.model.graph.OpGraph;
import org.chocosgd.worker.model.graph.UnsupportedNetworkException;
import org.chocosgd.worker.model.math.Softmax;
import org.chocosgd.worker.output.JsonFiles;

/** A trained model in ONNX's form. It takes raw values, and gives what {@code predict} gives. */
public final class OnnxModel {
  public static final String INPUT = "input";

  // These are the versions of ONNX 1.8, which runtimes have read since 2020.
  private static final int IR_VERSION = 7;
  private static final int OPSET = 13;

  /** Of the names and the metadata. */
  private static final int FORMAT_VERSION = 1;

  private final Schema schema;
  private final String output;
  private final int outputWidth;
  private final ModelProto model;

  private OnnxModel(ModelFile file, OpGraph network, InputScaling scaling) {
    schema = file.schema();
    boolean probabilities = file.network().outputKind().probabilities();
    output = probabilities ? "probabilities" : "value";
    int width = network.output().size();
    outputWidth = probabilities ? schema.classes().size() : width;

    GraphBuilder graph = new GraphBuilder();
    String scaled =
        scaling.append(graph, graph.input(INPUT, GraphBuilder.dimensions(schema.input())));
    String answer = new Operators(graph, network, file.weights()).append(scaled);
    if (network.criterion() == Softmax.CROSS_ENTROPY) {
      answer = graph.node("Softmax", answer);
    } else if (probabilities) {
      // A single output speaks for the second class, and σ(−z) = 1 − σ(z) for the first.
      String both =
          width > 1
              ? answer
              : graph.node(
                  "Concat", List.of(graph.node("Neg", answer), answer), integer("axis", 1));
      answer = graph.node("Sigmoid", both);
    }
    model = described(graph.output(answer, output, outputWidth));
  }

  /**
   * Translates the model, without starting ND4J.
   *
   * @param name the model, as a message calls it
   * @throws BadInputException if the model has a part that cannot be exported
   */
  public static OnnxModel of(ModelFile file, String name, Consumer<String> notices) {
    return of(file, name, new InputScaling(file.schema()), notices);
  }

  static OnnxModel of(ModelFile file, String name, InputScaling scaling, Consumer<String> notices) {
    if (!(file.network() instanceof Dl4jNetwork network)) {
      throw new BadInputException(
          "--model %s is a language model, which cannot be exported; use `choco predict`, or load it in DL4J"
              .formatted(name));
    }
    OnnxModel model;
    try {
      model = new OnnxModel(file, network.operations(), scaling);
    } catch (UnsupportedNetworkException e) {
      throw new BadInputException(
          "--model %s cannot be exported: %s; use `choco predict`, or train a network that --engine onednn accepts"
              .formatted(name, e.getMessage()),
          e);
    }
    List<String> inputs = model.inputs();
    List<String> coarse = scaling.coarseInputs().mapToObj(inputs::get).toList();
    if (!coarse.isEmpty()) {
      notices.accept(
          "a 32-bit input rounds the large values of %s, so the answers may differ from those of `choco predict`; to avoid that, train on smaller numbers, such as the time since a start"
              .formatted(Excerpt.of(coarse)));
    }
    return model;
  }

  /** The dimensions of one example. */
  public List<Long> inputShape() {
    return LongStream.of(GraphBuilder.dimensions(schema.input())).boxed().toList();
  }

  public List<String> inputs() {
    return schema.inputs();
  }

  public String output() {
    return output;
  }

  public int outputWidth() {
    return outputWidth;
  }

  public byte[] bytes() {
    return model.toByteArray();
  }

  private ModelProto described(GraphProto graph) {
    ModelProto.Builder whole =
        ModelProto.newBuilder().setIrVersion(IR_VERSION).setProducerName("choco").setGraph(graph);
    whole.addOpsetImportBuilder().setVersion(OPSET);
    new TreeMap<>(
            Map.of(
                "format_version", Integer.toString(FORMAT_VERSION),
                "inputs", JsonFiles.toLine(inputs()).strip(),
                "classes", JsonFiles.toLine(schema.classes()).strip(),
                "label", schema.label()))
        .forEach((key, value) -> whole.addMetadataPropsBuilder().setKey(key).setValue(value));
    return whole.build();
  }
}
