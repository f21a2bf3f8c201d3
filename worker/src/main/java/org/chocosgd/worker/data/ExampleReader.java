package org.chocosgd.worker.data;

import java.util.List;

/** New data in a trained model's terms: its columns, its image size and its normalisation. */
public interface ExampleReader extends AutoCloseable {
  /**
   * What is known of an example beside its features.
   *
   * @param identity a value for each of {@link #identifiers}
   * @param className empty where there is no label, or it is a quantity, which the batch holds
   */
  record Tag(List<String> identity, String className) {}

  /** The names of what tells the examples apart, such as the row or the file. */
  List<String> identifiers();

  /** Fills the batch's features, and returns a tag for each of its rows: none at the end. */
  List<Tag> next(Batch batch);

  @Override
  default void close() {}
}
