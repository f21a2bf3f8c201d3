package org.chocosgd.worker.data.image;

import java.io.DataInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.DataSource;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.FolderListing;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.SourceRequest;
import org.chocosgd.worker.data.Split;
import org.chocosgd.worker.data.UnpackLimit;
import org.jspecify.annotations.Nullable;

/** Grey images in MNIST's IDX format, by path: a file of images, or a folder of such files. */
public record IdxFiles(Path images, @Nullable Path testImages) implements DataSource {
  private static final Pattern IMAGES = Pattern.compile(".*idx3[-._]ubyte(\\.gz)?");
  private static final Pattern TEST = Pattern.compile("t10k|test");
  // Unsigned bytes, in three dimensions and in one.
  private static final int IMAGES_MAGIC = 0x803;
  private static final int LABELS_MAGIC = 0x801;
  private static final int MAX_PIXELS = 1 << 24;

  private record Header(int rows, Shape.Image shape) {}

  public static boolean accepts(Path path) {
    return isImages(path) || FolderListing.entries(path).stream().anyMatch(IdxFiles::isImages);
  }

  public static IdxFiles at(SourceRequest request) {
    Path path = Path.of(request.name());
    // Loaders often leave an unpacked copy beside each file.
    List<Path> all =
        isImages(path)
            ? List.of(path)
            : FolderListing.entries(path).stream()
                .filter(file -> isImages(file) && !hasUnpackedCopy(file))
                .toList();
    List<Path> tests =
        all.stream()
            .filter(file -> all.size() > 1 && TEST.matcher(FolderListing.key(file)).find())
            .toList();
    List<Path> others = all.stream().filter(file -> !tests.contains(file)).toList();
    if (others.size() != 1 || tests.size() > 1) {
      throw request.refuse(
          "the folder holds several sets, %s; name one file of images with --data and one with --test-data"
              .formatted(Excerpt.of(all.stream().map(FolderListing::name).toList())));
    }
    all.forEach(IdxFiles::labelsOf);
    IdxFiles source = new IdxFiles(others.get(0), tests.isEmpty() ? null : tests.get(0));
    for (Path test : tests) {
      source
          .format()
          .requireCompatible(
              source.images.toString(), ExampleFormat.images(shapeOf(test)), test.toString());
    }
    return source;
  }

  @Override
  public ExampleFormat format() {
    return ExampleFormat.images(shapeOf(images));
  }

  @Override
  public Split training() {
    return split(images);
  }

  @Override
  public @Nullable Split test() {
    return testImages == null ? null : split(testImages);
  }

  private static boolean isImages(Path file) {
    return IMAGES.matcher(FolderListing.key(file)).matches() && Files.isRegularFile(file);
  }

  private static String unpackedName(Path file) {
    return String.valueOf(file.getFileName()).replaceFirst("\\.gz$", "");
  }

  private static boolean hasUnpackedCopy(Path file) {
    return FolderListing.key(file).endsWith(".gz")
        && Files.isRegularFile(file.resolveSibling(unpackedName(file)));
  }

  private static Path labelsOf(Path images) {
    String name =
        unpackedName(images).replace("images", "labels").replaceFirst("(?i)(idx)3", "$11");
    for (String candidate : List.of(name, name + ".gz")) {
      if (Files.isRegularFile(images.resolveSibling(candidate))) {
        return images.resolveSibling(candidate);
      }
    }
    throw new BadInputException(images + " has no labels; put " + name + " beside it");
  }

  private static Shape.Image shapeOf(Path images) {
    try (DataInputStream in = new DataInputStream(UnpackLimit.open(images))) {
      return header(images, in).shape();
    } catch (IOException e) {
      throw BinaryImageSplit.damaged(images, e);
    }
  }

  private static Header header(Path file, DataInputStream in) throws IOException {
    expect(IMAGES_MAGIC, "images", file, in);
    int rows = in.readInt();
    int height = in.readInt();
    int width = in.readInt();
    if (rows < 1 || height < 1 || width < 1 || (long) height * width > MAX_PIXELS) {
      throw new IOException(
          "its header speaks of %d images of %dx%d".formatted(rows, height, width));
    }
    return new Header(rows, new Shape.Image(1, height, width));
  }

  private static void expect(int magic, String content, Path file, DataInputStream in)
      throws IOException {
    int found = in.readInt();
    if (found != magic) {
      throw new BadInputException(
          "%s starts with 0x%08x, but an IDX file of %s with 0x%08x; save it as unsigned bytes, and end its name in .gz only if it is gzipped"
              .formatted(file, found, content, magic));
    }
  }

  private static Split split(Path images) {
    Path labelFile = labelsOf(images);
    byte[] labels = labels(labelFile);
    return new BinaryImageSplit(
        shapeOf(images),
        Integer::toString,
        visitor -> {
          try (DataInputStream in = new DataInputStream(UnpackLimit.open(images))) {
            Header header = header(images, in);
            if (header.rows() != labels.length) {
              throw new BadInputException(
                  "%s has %d images, but %s has %d labels; give files of the same set"
                      .formatted(images, header.rows(), labelFile, labels.length));
            }
            byte[] pixels = new byte[header.shape().size()];
            for (int row = 0; row < labels.length; row++) {
              in.readFully(pixels);
              visitor.visit(row, labels[row] & 0xFF, pixels);
            }
            if (in.read() >= 0) {
              throw new IOException("it is longer than its header says");
            }
          } catch (IOException e) {
            throw BinaryImageSplit.damaged(images, e);
          }
        });
  }

  private static byte[] labels(Path file) {
    try (DataInputStream in = new DataInputStream(UnpackLimit.open(file))) {
      expect(LABELS_MAGIC, "labels", file, in);
      int rows = in.readInt();
      byte[] labels = in.readNBytes(Math.max(0, rows));
      long found = labels.length + in.transferTo(OutputStream.nullOutputStream());
      if (found != rows) {
        throw new IOException("it has %d labels, but its header says %d".formatted(found, rows));
      }
      return labels;
    } catch (IOException e) {
      throw BinaryImageSplit.damaged(file, e);
    }
  }
}
