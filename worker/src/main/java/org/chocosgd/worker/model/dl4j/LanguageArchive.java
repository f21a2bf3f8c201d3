package org.chocosgd.worker.model.dl4j;

import java.io.IOException;
import java.nio.FloatBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.ZipFile;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.model.ModelFile;
import org.chocosgd.worker.model.language.TiedLstm;
import org.chocosgd.worker.output.JsonFiles;

/** A language model's {@code model.zip}: DL4J's two entries, and one with the vocabulary. */
final class LanguageArchive {
  static final String ENTRY = "language.json";
  private static final int VERSION = 1;

  /** What DL4J's configuration cannot say. A word's index is its place in {@code words}. */
  record Entry(
      int formatVersion, int width, int depth, int steps, double dropout, List<String> words) {}

  private LanguageArchive() {}

  static String describe(LanguageNetwork network) {
    TiedLstm model = network.model();
    return JsonFiles.toLine(
        new Entry(
            VERSION,
            model.width(),
            model.depth(),
            model.steps(),
            model.dropout(),
            network.vocabulary()));
  }

  static void write(LanguageNetwork network, float[] x, Path file) {

    byte[] configuration = network.configuration().toJson().getBytes(StandardCharsets.UTF_8);
    ZipEntries.write(
        file,
        zip -> {
          ZipEntries.put(zip, ZipEntries.CONFIGURATION, configuration);
          ZipEntries.putWeights(zip, network.flatSize(), flat -> network.toFlat(x, flat));
          ZipEntries.put(zip, ENTRY, describe(network).getBytes(StandardCharsets.UTF_8));
        });
  }

  static ModelFile read(ZipFile zip, Path file) throws IOException {
    String json = ZipEntries.text(zip, ENTRY);
    int version = ZipEntries.version(json, file, VERSION);
    Entry entry = JsonFiles.parse(json, Entry.class);
    if (version < 1
        || entry.words() == null
        || entry.width() < 1
        || entry.depth() < 1
        || entry.steps() < 1) {
      throw new IOException(ENTRY + " is incomplete");
    }
    List<String> words = List.copyOf(entry.words());
    var model =
        new TiedLstm(words.size(), entry.width(), entry.depth(), entry.steps(), entry.dropout());
    // In floating point, as the file's figures could overflow any integer.
    double cell = TiedLstm.GATES * (double) entry.width() * (2.0 * entry.width() + 1);
    float[] flat =
        ZipEntries.weights(
            zip, (long) (entry.depth() * cell + words.size() * (2.0 * entry.width() + 1)));
    float[] x = new float[model.layout().size()];
    var network = new LanguageNetwork(model, words, x::clone);
    network.fromFlat(FloatBuffer.wrap(flat), x);
    return new ModelFile(network, network.initialWeights(), Schema.ofText(model.steps(), words));
  }
}
