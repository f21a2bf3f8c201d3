package org.chocosgd.worker.output;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Records as JSON with snake_case names. Absent values are left out, unknown ones skipped. */
public final class JsonFiles {
  private static final ObjectMapper MAPPER =
      new ObjectMapper()
          .setPropertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
          .setDefaultPropertyInclusion(JsonInclude.Include.NON_NULL)
          .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);

  private JsonFiles() {}

  /** Writes the file whole or not at all. */
  public static void write(Path file, Object value) {
    try {
      AtomicFile.create(file, text(value));
    } catch (IOException e) {
      throw AtomicFile.unwritten(file, e);
    }
  }

  /** The same, and returns only once it would outlast a loss of power. */
  public static void writeDurably(Path file, Object value) {
    try {
      AtomicFile.createDurably(file, text(value));
    } catch (IOException e) {
      throw AtomicFile.unwritten(file, e);
    }
  }

  private static AtomicFile.Creator text(Object value) {
    return file ->
        Files.writeString(
            file, MAPPER.writerWithDefaultPrettyPrinter().writeValueAsString(value) + "\n");
  }

  public static <T> T read(Path file, Class<T> type) throws IOException {
    return MAPPER.readValue(Files.readAllBytes(file), type);
  }

  /** The defaults, with each field that the file has in place of their own. */
  @SuppressWarnings("unchecked")
  static <T> T readOver(T defaults, Path file) throws IOException {
    ObjectNode fields = toTree(defaults);
    MAPPER
        .readTree(Files.readAllBytes(file))
        .properties()
        .forEach(field -> fields.set(field.getKey(), field.getValue()));
    return (T) MAPPER.treeToValue(fields, defaults.getClass());
  }

  static ObjectNode toTree(Object value) {
    return MAPPER.valueToTree(value);
  }

  public static String toLine(Object value) {
    try {
      return MAPPER.writeValueAsString(value);
    } catch (JsonProcessingException e) {
      throw new IllegalArgumentException(e);
    }
  }

  public static <T> T parse(String json, Class<T> type) throws IOException {
    return MAPPER.readValue(json, type);
  }
}
