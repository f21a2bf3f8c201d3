package org.chocosgd.worker.data.image;

import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.List;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Sha256;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.Split;
import org.chocosgd.worker.download.GzipFile;

/** Grey images and their labels in a pair of published IDX files. */
record IdxSplit(
    Location location,
    GzipFile images,
    GzipFile labels,
    Shape.Image shape,
    int rows,
    List<String> classes)
    implements Split {
  private static final int LABELS_HEADER_BYTES = 8;
  private static final int IMAGES_HEADER_BYTES = 16;

  /** Where the files are. */
  interface Location {
    InputStream open(String name) throws IOException;

    /** Names a file that could not be read, and the way to a good one. */
    String advice(String name, String fault);
  }

  @Override
  public ExampleFormat format() {
    return ExampleFormat.images(shape);
  }

  @Override
  public byte[] fingerprint() {
    return Sha256.of(images.sha256() + labels.sha256());
  }

  @Override
  public Rows load(int[] wanted, ExampleFormat format, List<String> agreedClasses) {
    // The checksums vouch for the headers too.
    byte[] allLabels = new byte[LABELS_HEADER_BYTES + rows];
    read(labels, in -> in.readFully(allLabels));
    int[] places = ClassNames.places(classes, agreedClasses);
    int[] keptLabels =
        Arrays.stream(wanted).map(row -> places[allLabels[LABELS_HEADER_BYTES + row]]).toArray();

    byte[][] pixels = new byte[wanted.length][shape.size()];
    read(
        images,
        in -> {
          in.readFully(new byte[IMAGES_HEADER_BYTES]);
          byte[] skipped = new byte[shape.size()];
          for (int row = 0, kept = 0; kept < wanted.length; row++) {
            in.readFully(wanted[kept] == row ? pixels[kept++] : skipped);
          }
        });
    return new ImageRows(shape, keptLabels, row -> pixels[row], Integer.MAX_VALUE);
  }

  private void read(GzipFile file, GzipFile.Reading reading) {
    try {
      file.read(location.open(file.name()), reading);
    } catch (IOException e) {
      throw new BadInputException(location.advice(file.name(), Excerpt.of(e)), e);
    }
  }
}
