package org.chocosgd.worker.data.text;

import java.util.Arrays;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.partition.SamplerConfig;

/** New text in a trained language model's words. */
public final class EncodedText {
  private final Schema schema;
  private final TokenizedText text;
  private final int[] words;

  /**
   * A line that is not empty.
   *
   * @param words as places in the vocabulary, after the one that ends the line before
   */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  public record Line(String text, int[] words) {}

  private EncodedText(Schema schema, TokenizedText text, Consumer<String> notices) {
    this.schema = schema;
    this.text = text;
    words = text.encodeUnseen(schema.classes(), "test", notices);
  }

  /** The test split of the data, where it has one. */
  public static EncodedText read(String data, Schema schema, Consumer<String> notices) {
    Corpus corpus = Corpus.find("--data", data, 0);
    corpus.fetch(notices);
    return new EncodedText(
        schema,
        Objects.requireNonNullElseGet(corpus.test(notices), () -> corpus.training(notices)),
        notices);
  }

  /** The whole text as test rows. */
  public Dataset asTest(int batchSize) {
    return new TextDataset(
        schema,
        "",
        0,
        new SamplerConfig(0, 1, batchSize, 0),
        new TextDataset.Share(0, 1, false),
        new int[0],
        words);
  }

  public void forEachLine(Consumer<Line> reader) {
    int start = 0;
    for (int end = 0; end < words.length; end++) {
      if (spelling(end).equals(TokenizedText.END_OF_LINE)) {
        if (end > start) {
          reader.accept(
              new Line(
                  IntStream.range(start, end)
                      .mapToObj(this::spelling)
                      .collect(Collectors.joining(" ")),
                  IntStream.concat(IntStream.of(words[end]), Arrays.stream(words, start, end))
                      .toArray()));
        }
        start = end + 1;
      }
    }
  }

  private String spelling(int place) {
    return text.spellings().get(text.tokens()[place]);
  }
}
