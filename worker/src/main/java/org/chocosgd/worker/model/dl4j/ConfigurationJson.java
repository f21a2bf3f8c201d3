package org.chocosgd.worker.model.dl4j;

import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.util.regex.Pattern;

/**
 * Reads a configuration from outside. DL4J loads the classes that it names, so those are vetted.
 */
final class ConfigurationJson {
  private static final Pattern OWN_CLASS =
      Pattern.compile(
          "(org\\.deeplearning4j\\.(nn|preprocessors)|org\\.nd4j\\.linalg\\.(activations|learning|lossfunctions|schedule))(\\.[\\w$]+)+");
  private static final ObjectMapper MAPPER =
      JsonMapper.builder()
          .enable(
              JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS,
              JsonReadFeature.ALLOW_JAVA_COMMENTS,
              JsonReadFeature.ALLOW_TRAILING_COMMA)
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
          .build();

  private ConfigurationJson() {}

  /** The configuration, set to compute in 32-bit floats. */
  static NetworkConfiguration parse(String json) throws IOException {
    JsonNode root;
    try {
      root = MAPPER.readTree(json);
    } catch (JsonProcessingException e) {
      JsonLocation at = e.getLocation();
      throw new IOException(
          at == null
              ? "its JSON is nested too deeply"
              : "its JSON is broken at line %d, column %d"
                  .formatted(at.getLineNr(), at.getColumnNr()),
          e);
    }
    if (root.path("confs").isEmpty() && root.path("vertices").isEmpty()) {
      throw new IOException(
          root.has("class_name")
              ? "it is a Keras model, which DL4J must import first"
              : "it has neither the confs of a MultiLayerConfiguration nor the vertices of a ComputationGraphConfiguration");
    }
    vet(root);
    // DL4J's setter of this count needs the layers, and an editor may have reordered the keys.
    if (root instanceof ObjectNode object && object.has("epochCount")) {
      object.set("epochCount", object.remove("epochCount"));
    }
    Nd4jRuntime.start();
    return NetworkConfiguration.parse(root.toString());
  }

  private static void vet(JsonNode node) throws IOException {
    if (node.has("@class")) {
      vetClass(node.get("@class").asText());
    }
    // A distribution has its class under "type", and Jackson also takes [class, value].
    if (node.path("type").asText().contains(".")) {
      vetClass(node.get("type").asText());
    }
    String first = node.path(0).asText();
    if (node.path(0).isTextual() && (first.contains("<") || exists(first))) {
      vetClass(first);
    }
    if (node instanceof ObjectNode object && object.path("dataType").isTextual()) {
      object.put("dataType", "FLOAT");
    }
    // DL4J writes this schedule under one name and reads it under another, and so would lose it.
    if (node instanceof ObjectNode object
        && object.path("@class").asText().endsWith(".AlphaDropout")
        && object.hasNonNull("pschedule")) {
      object.set("pSchedule", object.remove("pschedule"));
    }
    for (JsonNode child : node) {
      vet(child);
    }
  }

  private static void vetClass(String name) throws IOException {
    if (!OWN_CLASS.matcher(name).matches()) {
      throw new IOException(
          "it names the class " + name + ", which is not one of DL4J's own types");
    } else if (!exists(name)) {
      throw new IOException("it names the class " + name + ", which choco's DL4J 1.0.0-M2.1 lacks");
    }
  }

  /** Looks for the class without loading it. */
  private static boolean exists(String name) {
    return ConfigurationJson.class.getResource("/" + name.replace('.', '/') + ".class") != null;
  }
}
