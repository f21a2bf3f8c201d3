package org.chocosgd.worker.data.image;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.zip.GZIPOutputStream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveOutputStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Sha256;
import org.chocosgd.worker.data.DataSource;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Sites;
import org.chocosgd.worker.data.SourceRequest;
import org.chocosgd.worker.data.Split;
import org.chocosgd.worker.data.source.SourceRegistry;
import org.chocosgd.worker.download.DownloadCache;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** CIFAR-10's binary files and IDX files. */
class BinaryImagesTest {
  private static final String IMAGES = "00000803000000020000000100000002" + "00ff3366";
  private static final String LABELS = "0000080100000002" + "c807";

  @TempDir Path folder;

  private static DataSource find(Path path) {
    return SourceRegistry.find(new SourceRequest("--data", path.toString(), null, 0));
  }

  private static float[] values(Split split, int row, int label) {
    Rows rows = split.load(new int[] {row}, split.format(), split.classes());
    rows.inTermsOf(Sites.UNSCALED_COLOURS);
    float[] values = new float[split.format().shape().size()];
    rows.copy(0, values, 0);
    assertThat(rows.label(0)).isEqualTo(label);
    return values;
  }

  private static byte[] cifar(int label) {
    byte[] image = new byte[3073];
    image[0] = (byte) label;
    Arrays.fill(image, 1025, 2049, (byte) (51 * label));
    return image;
  }

  @Test
  void theDownloadedArchiveGivesTheRowsOfItsFiles() throws IOException {
    Path unpacked = Files.createDirectory(folder.resolve("cifar-10-batches-bin"));
    ByteArrayOutputStream archive = new ByteArrayOutputStream();
    try (var tar = new TarArchiveOutputStream(new GZIPOutputStream(archive))) {
      for (int number : new int[] {4, 0, 3, 1, 5, 2}) {
        String name = number == 0 ? "test_batch.bin" : "data_batch_" + number + ".bin";
        Path file = Files.write(unpacked.resolve(name), cifar(number));
        tar.putArchiveEntry(new TarArchiveEntry(file, "cifar-10-batches-bin/" + name));
        tar.write(cifar(number));
        tar.closeArchiveEntry();
      }
    }
    HttpServer server =
        HttpServer.create(new InetSocketAddress(java.net.InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext(
        "/cifar-10-binary.tar.gz",
        exchange -> {
          exchange.sendResponseHeaders(200, archive.size());
          archive.writeTo(exchange.getResponseBody());
          exchange.close();
        });
    server.start();
    URI mirror = URI.create("http://127.0.0.1:" + server.getAddress().getPort() + "/");
    DownloadCache downloads =
        new DownloadCache(folder.resolve("cache"), List.of(mirror), Duration.ZERO);
    DataSource published =
        CifarFiles.published(
            downloads, HexFormat.of().formatHex(Sha256.start().digest(archive.toByteArray())));
    try {
      assertThatThrownBy(() -> CifarFiles.published(downloads, "00").fetch(notice -> {}))
          .hasMessageContainingAll("wrong checksum", "put them in " + downloads.folder());
      published.fetch(notice -> {});
    } finally {
      server.stop(0);
    }
    for (DataSource source :
        List.of(published, find(folder), find(unpacked), find(downloads.folder()))) {
      Split training = source.training();
      assertThat(training.classes()).containsExactly("automobile", "bird", "cat", "deer", "dog");
      assertThat(training.fingerprint()).isEqualTo(published.training().fingerprint());
      float[] values = values(training, 1, 1);
      assertThat(new float[] {values[1023], values[1024], values[2048]})
          .containsExactly(0, 0.4f, 0);
      assertThat(source.test().classes()).containsExactly("airplane");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "a.bin, 1, 3000, has 3000 bytes",
    "a.bin, 12, 3073, the label is 12",
    "data_batch_1, 1, 9, Python form"
  })
  void refusesOtherFilesAsCifar(String name, int label, int bytes, String message)
      throws IOException {
    Path file = Files.write(folder.resolve(name), Arrays.copyOf(cifar(label), bytes));
    assertThatThrownBy(() -> find(file).training())
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll(name, message);
  }

  private Path write(String name, String hex) throws IOException {
    try (OutputStream file = Files.newOutputStream(folder.resolve(name));
        OutputStream out = name.endsWith(".gz") ? new GZIPOutputStream(file) : file) {
      out.write(HexFormat.of().parseHex(hex));
    }
    return folder.resolve(name);
  }

  @Test
  void readsIdxFilesPackedOrNot() throws IOException {
    write("train-images-idx3-ubyte", IMAGES);
    write("train-images-idx3-ubyte.gz", IMAGES);
    write("train-labels-idx1-ubyte.gz", LABELS);
    Path test = write("t10k-images.idx3-ubyte.gz", IMAGES);
    write("t10k-labels.idx1-ubyte", LABELS);
    for (Split split :
        List.of(find(folder).training(), find(folder).test(), find(test).training())) {
      assertThat(split.classes()).containsExactly("7", "200");
      assertThat(values(split, 1, 0)).containsExactly(0.2f, 0.4f);
    }
  }

  @ParameterizedTest
  @CsvSource({
    IMAGES + ", , has no labels; put x-labels-idx1-ubyte",
    IMAGES + ", 000008010000000107, has 2 images",
    IMAGES + "00, " + LABELS + ", longer than its header",
    "0000080300000002000000010000000200, " + LABELS + ", cut short",
    "00000d0300000002, " + LABELS + ", unsigned bytes"
  })
  void refusesBrokenIdxFiles(String images, String labels, String message) throws IOException {
    Path file = write("x-images-idx3-ubyte", images);
    if (labels != null) {
      write("x-labels-idx1-ubyte", labels);
    }
    assertThatThrownBy(() -> find(file).training())
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("x-images", message);
  }
}
