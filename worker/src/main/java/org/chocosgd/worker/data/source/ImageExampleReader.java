package org.chocosgd.worker.data.source;

import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.DataSource;
import org.chocosgd.worker.data.ExampleReader;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.SourceRequest;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.Split;
import org.chocosgd.worker.data.image.ImageListing;
import org.chocosgd.worker.data.image.ImageRows;

/** Images at a model's size: those of a data set, or loose files. */
final class ImageExampleReader implements ExampleReader {
  private final Rows rows;
  private final int size;
  private final String identifier;
  private final IntFunction<Tag> tags;
  private int next;

  private ImageExampleReader(Rows rows, Schema schema, String identifier, IntFunction<Tag> tags) {
    this.rows = rows;
    this.identifier = identifier;
    this.tags = tags;
    size = schema.input().size();
    rows.inTermsOf(schema);
  }

  static ExampleReader ofSource(String data, Schema schema, Consumer<String> notices) {
    if (SourceRequest.exists(data) && ImageListing.isImage(Path.of(data))) {
      throw new BadInputException(
          "--data " + data + " is one image, with no class; use `choco predict` for it");
    }
    DataSource source =
        SourceRegistry.find(new SourceRequest("--data", data, null, 0))
            .scaledTo((Shape.Image) schema.input());
    if (!source.format().shape().equals(schema.input())) {
      throw new BadInputException(
          "the model takes %s, but --data %s holds %s; give it data like those that it learnt from"
              .formatted(schema.input(), data, source.format().shape()));
    }
    source.fetch(notices);
    Split split = Objects.requireNonNullElseGet(source.test(), source::training);
    List<String> classes = split.classes();
    Rows rows = split.load(IntStream.range(0, split.rows()).toArray(), source.format(), classes);
    Spellings known = new Spellings(schema.classes(), false);
    return new ImageExampleReader(
        rows,
        schema,
        "row",
        row ->
            new Tag(List.of(Integer.toString(row + 1)), known.known(classes.get(rows.label(row)))));
  }

  /** One image, or all below a folder; empty if {@code data} is neither. */
  static Optional<ExampleReader> ofFiles(String data, Schema schema) {
    List<Path> files =
        SourceRequest.exists(data) ? ImageListing.allBelow(Path.of(data)) : List.of();
    if (files.isEmpty()) {
      return Optional.empty();
    }
    Rows rows = ImageRows.ofFiles(files, (Shape.Image) schema.input());
    return Optional.of(
        new ImageExampleReader(
            rows, schema, "file", row -> new Tag(List.of(files.get(row).toString()), "")));
  }

  @Override
  public List<String> identifiers() {
    return List.of(identifier);
  }

  @Override
  public List<Tag> next(Batch batch) {
    int first = next;
    batch.setRows(Math.min(batch.capacity(), rows.count() - first));
    next += batch.rows();
    IntStream slots = IntStream.range(0, batch.rows());
    (rows.copiesInParallel() ? slots.parallel() : slots)
        .forEach(slot -> rows.copy(first + slot, batch.features(), slot * size));
    return IntStream.range(first, next).mapToObj(tags).toList();
  }
}
