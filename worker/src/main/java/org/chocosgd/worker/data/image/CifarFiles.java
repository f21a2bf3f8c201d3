package org.chocosgd.worker.data.image;

import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.BitSet;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.DataSource;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.FolderListing;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.SourceRequest;
import org.chocosgd.worker.data.Split;
import org.chocosgd.worker.data.UnpackLimit;
import org.chocosgd.worker.download.DownloadCache;
import org.chocosgd.worker.download.GzipFile;
import org.jspecify.annotations.Nullable;

/** CIFAR-10 (Krizhevsky, 2009) in its binary form: records of a label and 3×32×32 bytes. */
public final class CifarFiles {
  private static final Shape.Image SHAPE = new Shape.Image(3, 32, 32);
  private static final List<String> CLASSES =
      List.of(
          "airplane", "automobile", "bird", "cat", "deer", "dog", "frog", "horse", "ship", "truck");
  private static final String ARCHIVE = "cifar-10-binary.tar.gz";
  private static final String UNPACKED = "cifar-10-batches-bin";
  private static final String SHA256 =
      "c4a38c50a1bc5f3a1c5537f2155ab9d68f9f25eb1ed8d9ddda3db29a59bca1dd";
  private static final URI HOME = URI.create("https://www.cs.toronto.edu/~kriz/");
  private static final Pattern TRAINING = Pattern.compile("(?:.*/)?data_batch_(\\d{1,3})\\.bin");
  private static final Pattern TEST = Pattern.compile("(?:.*/)?test_batch()\\.bin");
  private static final List<String> PICKLED =
      List.of("data_batch_1", "cifar-10-batches-py", "cifar-10-python.tar.gz");

  private CifarFiles() {}

  public static DataSource published() {
    Path cache = DownloadCache.cache(System.getenv()).resolve("cifar10");
    return published(new DownloadCache(cache, List.of(HOME), Duration.ofSeconds(1)), SHA256);
  }

  public static DataSource published(DownloadCache downloads, String sha256) {
    List<GzipFile> files = List.of(GzipFile.asPublished(ARCHIVE, sha256));
    return archive(downloads.folder().resolve(ARCHIVE), notices -> downloads.fetch(files, notices));
  }

  public static boolean accepts(Path path) {
    return (Files.isRegularFile(path) && FolderListing.key(path).endsWith(".bin"))
        || isKnown(path)
        || FolderListing.entries(path).stream().anyMatch(CifarFiles::isKnown);
  }

  public static DataSource at(SourceRequest request) {
    Path path = Path.of(request.name());
    if (Files.isRegularFile(path) && FolderListing.key(path).endsWith(".bin")) {
      return batches(List.of(path), List.of());
    }
    for (Path folder : List.of(path, path.resolve(UNPACKED))) {
      if (!matching(folder, TRAINING).isEmpty()) {
        return batches(matching(folder, TRAINING), matching(folder, TEST));
      }
    }
    Path archive = FolderListing.key(path).equals(ARCHIVE) ? path : path.resolve(ARCHIVE);
    if (Files.isRegularFile(archive)) {
      return archive(archive, notices -> {});
    }
    throw request.refuse(
        "there is no data_batch_1.bin, and CIFAR-10's Python form is not read; use --data cifar10, or the files in "
            + ARCHIVE);
  }

  private static boolean isKnown(Path path) {
    String name = FolderListing.key(path);
    return name.equals(ARCHIVE)
        || name.equals(UNPACKED)
        || PICKLED.contains(name)
        || TRAINING.matcher(name).matches();
  }

  private static List<Path> matching(Path folder, Pattern names) {
    return FolderListing.entries(folder).stream()
        .filter(file -> names.matcher(FolderListing.key(file)).matches())
        .toList();
  }

  private static DataSource batches(List<Path> training, List<Path> test) {
    return new Batches(notices -> {}, inFiles(training), test.isEmpty() ? null : inFiles(test));
  }

  private static DataSource archive(Path file, Consumer<Consumer<String>> download) {
    return new Batches(download, inArchive(file, TRAINING, 5), inArchive(file, TEST, 1));
  }

  private static BinaryImageSplit.Pass inFiles(List<Path> files) {
    return visitor -> {
      int row = 0;
      for (Path file : files) {
        try (InputStream in = UnpackLimit.open(file)) {
          row += read(file.toString(), in, Files.size(file), row, visitor);
        } catch (IOException e) {
          throw BinaryImageSplit.damaged(file, e);
        }
      }
    };
  }

  /**
   * The archive's batches are equally long and out of order, so a batch's number gives its rows.
   */
  private static BinaryImageSplit.Pass inArchive(Path file, Pattern names, int batches) {
    return visitor -> {
      try (InputStream in = UnpackLimit.open(file);
          TarArchiveInputStream tar = new TarArchiveInputStream(in)) {
        BitSet seen = new BitSet();
        long bytes = -1;
        for (TarArchiveEntry entry = tar.getNextEntry();
            entry != null;
            entry = tar.getNextEntry()) {
          Matcher name = names.matcher(entry.getName());
          if (name.matches()) {
            int index = name.group(1).isEmpty() ? 0 : Integer.parseInt(name.group(1)) - 1;
            if (index < 0
                || index >= batches
                || seen.get(index)
                || (bytes >= 0 && bytes != entry.getSize())) {
              throw new IOException(entry.getName() + " does not belong in it");
            }
            seen.set(index);
            bytes = entry.getSize();
            new UnpackLimit(file, "copy it again").require(bytes);
            read(
                file + ", " + entry.getName(),
                tar,
                bytes,
                (int) (index * bytes / (1 + SHAPE.size())),
                visitor);
          }
        }
        if (seen.cardinality() < batches) {
          throw new IOException("a batch is missing");
        }
        // gzip compares its checksum only at the end.
        in.transferTo(OutputStream.nullOutputStream());
      } catch (IOException e) {
        throw BinaryImageSplit.damaged(file, e);
      }
    };
  }

  /** Returns the number of records. */
  private static int read(
      String name, InputStream stream, long bytes, int firstRow, BinaryImageSplit.Visitor visitor)
      throws IOException {
    int recordBytes = 1 + SHAPE.size();
    if (bytes == 0 || bytes % recordBytes != 0) {
      throw new BadInputException(
          "%s has %d bytes, but a CIFAR-10 file has %d for each image; copy it again"
              .formatted(name, bytes, recordBytes));
    }
    DataInputStream in = new DataInputStream(stream);
    byte[] pixels = new byte[SHAPE.size()];
    int count = (int) (bytes / recordBytes);
    for (int i = 0; i < count; i++) {
      int label = in.readUnsignedByte();
      if (label >= CLASSES.size()) {
        throw new BadInputException(
            "%s, image %d: the label is %d, but CIFAR-10's run from 0 to 9; give one of its binary files"
                .formatted(name, i + 1, label));
      }
      in.readFully(pixels);
      visitor.visit(firstRow + i, label, pixels);
    }
    return count;
  }

  private record Batches(
      Consumer<Consumer<String>> download,
      BinaryImageSplit.Pass trainingPass,
      BinaryImageSplit.@Nullable Pass testPass)
      implements DataSource {
    @Override
    public ExampleFormat format() {
      return ExampleFormat.images(SHAPE);
    }

    @Override
    public void fetch(Consumer<String> notices) {
      download.accept(notices);
    }

    @Override
    public Split training() {
      return new BinaryImageSplit(SHAPE, CLASSES::get, trainingPass);
    }

    @Override
    public @Nullable Split test() {
      return testPass == null ? null : new BinaryImageSplit(SHAPE, CLASSES::get, testPass);
    }
  }
}
