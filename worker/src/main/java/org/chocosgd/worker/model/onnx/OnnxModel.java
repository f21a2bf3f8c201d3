package org.chocosgd.worker.model.onnx;

import static org.chocosgd.worker.model.onnx.GraphBuilder.integer;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import onnx.Onnx.GraphProto;
import onnx.Onnx.ModelProto;
import onnx.Onnx.TensorProto;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.table.read.TableColumns;
import org.chocosgd.worker.model.ModelFile;
import org.chocosgd.worker.model.dl4j.Dl4jNetwork;
import org.chocosgd.worker.model.graph.OpGraph;
import org.chocosgd.worker.model.graph.UnsupportedNetworkException;
import org.chocosgd.worker.model.math.Softmax;
import org.chocosgd.worker.output.JsonFiles;

/** A trained model in ONNX's form. It takes raw values, and gives what {@code predict} gives. */
public final class OnnxModel {
  public static final String INPUT = "input";

  /** What the file takes. */
  public enum Inputs {
    /** One tensor. Its versions are those of ONNX 1.8, which runtimes have read since 2020. */
    MATRIX(7, 13, 1),
    /** A tensor for each column of a table. Patterns for text came with ONNX 1.15. */
    COLUMNS(9, 20, 2);

    private final int irVersion;
    private final int opset;

    /** Of the names and the metadata. */
    private final int formatVersion;

    Inputs(int irVersion, int opset, int formatVersion) {
      this.irVersion = irVersion;
      this.opset = opset;
      this.formatVersion = formatVersion;
    }

    /** Columns, if some of them hold text. */
    public static Inputs usualFor(Schema schema) {
      return schema.categories().values().stream().allMatch(List::isEmpty) ? MATRIX : COLUMNS;
    }
  }

  private final Schema schema;
  private final Inputs form;
  private final String output;
  private final int outputWidth;
  private final ModelProto model;

  private OnnxModel(ModelFile file, OpGraph network, Inputs form, InputScaling scaling) {
    schema = file.schema();
    this.form = form;
    boolean probabilities = file.network().outputKind().probabilities();
    int width = network.output().size();
    boolean survival = schema.task() == TaskKind.SURVIVAL;
    outputWidth = probabilities ? schema.classes().size() : survival ? 2 : width;
    GraphBuilder graph = new GraphBuilder();
    String scaled;
    if (form == Inputs.COLUMNS) {
      scaled =
          scaling.ofTable(graph, new ColumnInputs(graph, schema).append(scaling.coarseColumns()));
    } else {
      String raw =
          graph.input(
              INPUT,
              TensorProto.DataType.FLOAT,
              inputShape().stream().mapToLong(side -> side).toArray());
      scaled =
          schema.input() instanceof Shape.Image
              ? scaling.scaled(graph, raw)
              : scaling.ofTable(graph, graph.toDoubles(raw));
    }
    output =
        graph.unused(probabilities ? "probabilities" : survival ? "risk_and_survival" : "value");
    String answer = new Operators(graph, network, file.weights()).append(scaled);
    if (network.criterion() == Softmax.CROSS_ENTROPY) {
      answer = graph.node("Softmax", answer);
    } else if (schema.task().hasRate()) {
      answer = graph.node("Exp", answer);
      if (survival) {
        float hazard = (float) schema.baseline().hazardAt(schema.baseline().horizon());
        answer =
            graph.node(
                "Concat",
                List.of(
                    answer, graph.node("Exp", graph.node("Mul", answer, graph.scalar(-hazard)))),
                integer("axis", 1));
      }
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
  public static OnnxModel of(ModelFile file, String name, Inputs form, Consumer<String> notices) {
    if (form == Inputs.COLUMNS && file.schema().columns().isEmpty()) {
      throw new BadInputException(
          "--inputs columns is for tables, but the model takes "
              + file.schema().input()
              + "; leave it out");
    }
    if (!(file.network() instanceof Dl4jNetwork network)) {
      throw new BadInputException(
          "--model %s is a language model, which cannot be exported; use `choco predict`, or load it in DL4J"
              .formatted(name));
    }
    InputScaling scaling = new InputScaling(file.schema());
    OnnxModel model;
    try {
      model = new OnnxModel(file, network.operations(), form, scaling);
    } catch (UnsupportedNetworkException e) {
      throw new BadInputException(
          "--model %s cannot be exported: %s; use `choco predict`, or train a network that --engine onednn accepts"
              .formatted(name, e.getMessage()),
          e);
    }
    List<String> coarse = scaling.coarseColumns();
    if (form == Inputs.MATRIX && !coarse.isEmpty()) {
      notices.accept(
          "a 32-bit input rounds the large values of %s, so the answers may differ from those of `choco predict`; --inputs columns takes them in 64 bits"
              .formatted(Excerpt.of(coarse)));
    }
    return model;
  }

  /** The dimensions of one example in {@link #INPUT}. */
  public List<Long> inputShape() {
    return schema.input() instanceof Shape.Image image
        ? List.of((long) image.channels(), (long) image.height(), (long) image.width())
        : List.of((long) schema.mean().size());
  }

  /** The columns, or the values in a row of the matrix. */
  public List<String> inputs() {
    return form == Inputs.COLUMNS ? TableColumns.of(schema).used() : schema.inputs();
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
        ModelProto.newBuilder()
            .setIrVersion(form.irVersion)
            .setProducerName("choco")
            .setGraph(graph);
    whole.addOpsetImportBuilder().setVersion(form.opset);
    new TreeMap<>(
            Map.of(
                "format_version", Integer.toString(form.formatVersion),
                "inputs", JsonFiles.toLine(inputs()).strip(),
                "classes", JsonFiles.toLine(schema.classes()).strip(),
                "label", schema.label()))
        .forEach((key, value) -> whole.addMetadataPropsBuilder().setKey(key).setValue(value));
    return whole.build();
  }
}
