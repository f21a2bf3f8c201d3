package org.chocosgd.worker.model.dl4j;

import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;

/**
 * What DL4J's {@code toJson()} gives for a built-in dense network, byte for byte. Starting DL4J's
 * own writer takes as long as loading oneDNN, and every worker needs this text for its handshake.
 */
final class DenseJson {
  private static final String NETWORK =
      """
      {
        "backpropType" : "Standard",
        "cacheMode" : "NONE",
        "confs" : [ %s ],
        "dataType" : "FLOAT",
        "epochCount" : 0,
        "inferenceWorkspaceMode" : "ENABLED",
        "inputPreProcessors" : { },
        "iterationCount" : 0,
        "tbpttBackLength" : 20,
        "tbpttFwdLength" : 20,
        "trainingWorkspaceMode" : "ENABLED",
        "validateOutputLayerConfig" : true
      }\
      """;

  private static final String LAYER =
      """
      {
          "cacheMode" : "NONE",
          "dataType" : "FLOAT",
          "epochCount" : 0,
          "iterationCount" : 0,
          "layer" : {
            "@class" : "%s",
            "activationFn" : %s,
            "biasInit" : 0.0,
            "biasUpdater" : null,
            "constraints" : null,
            "gainInit" : 1.0,
            "gradientNormalization" : "None",
            "gradientNormalizationThreshold" : 1.0,
            "hasBias" : true,%s
            "idropout" : null,
            "iupdater" : {
              "@class" : "org.nd4j.linalg.learning.config.Sgd",
              "learningRate" : 0.001
            },
            "layerName" : "%s",%s
            "nin" : %s,
            "nout" : %s,
            "regularization" : [ ],
            "regularizationBias" : [ ],
            "timeDistributedFormat" : null,
            "weightInitFn" : {
              "@class" : "org.deeplearning4j.nn.weights.WeightInitRelu"
            },
            "weightNoise" : null
          },
          "maxNumLineSearchIterations" : 5,
          "miniBatch" : true,
          "minimize" : true,
          "optimizationAlgo" : "STOCHASTIC_GRADIENT_DESCENT",
          "seed" : 1,
          "stepFunction" : null,
          "variables" : [ "W", "b" ]
        }\
      """;

  private static final String NEW_FIELD = "\n      ";

  private DenseJson() {}

  /** Takes the layers of {@link Architectures#dense}. */
  static String of(List<NeuralNetConfiguration> layers) {
    StringJoiner all = new StringJoiner(", ");
    for (NeuralNetConfiguration configuration : layers) {
      FeedForwardLayer layer = (FeedForwardLayer) configuration.getLayer();
      ILossFunction loss = layer instanceof OutputLayer output ? output.getLossFn() : null;
      all.add(
          LAYER.formatted(
              layer.getClass().getName(),
              object(layer.getActivationFn()),
              loss == null ? NEW_FIELD + "\"hasLayerNorm\" : false," : "",
              layer.getLayerName(),
              loss == null ? "" : NEW_FIELD + "\"lossFn\" : " + object(loss) + ",",
              layer.getNIn(),
              layer.getNOut()));
    }
    return NETWORK.formatted(all);
  }

  private static String object(Object function) {
    List<String> fields =
        new ArrayList<>(List.of("\"@class\" : \"" + function.getClass().getName() + "\""));
    if (function instanceof ActivationReLU) {
      fields.addAll(List.of("\"max\" : null", "\"negativeSlope\" : null", "\"threshold\" : null"));
    } else if (function instanceof LossMCXENT) {
      fields.add("\"softmaxClipEps\" : 1.0E-10");
    }
    return "{" + NEW_FIELD + "  " + String.join("," + NEW_FIELD + "  ", fields) + NEW_FIELD + "}";
  }
}
