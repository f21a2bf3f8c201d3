package org.chocosgd.worker.data.image;

import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Sha256;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.Split;

/** Images of one size, back to back in files. A first pass counts them; a later one keeps some. */
final class BinaryImageSplit implements Split {

  /** Gets an image whose bytes are valid during the call. */
  @FunctionalInterface
  interface Visitor {
    void visit(int row, int label, byte[] pixels);
  }

  /** Shows a visitor every row once, in any order. Labels run from 0 to 255. */
  @FunctionalInterface
  interface Pass {
    void over(Visitor visitor);
  }

  private final Shape.Image shape;
  private final Pass pass;
  private final List<String> classes;
  private final int[] classOfLabel = new int[256];
  private final byte[] fingerprint = new byte[Sha256.BYTES];
  private byte[] labels = new byte[1024];
  private int rows;

  BinaryImageSplit(Shape.Image shape, IntFunction<String> className, Pass pass) {
    this.shape = shape;
    this.pass = pass;
    MessageDigest digest = Sha256.start();
    pass.over((row, label, pixels) -> count(row, label, pixels, digest));
    int[] used =
        IntStream.range(0, rows).map(row -> labels[row] & 0xFF).distinct().sorted().toArray();
    classes = Arrays.stream(used).mapToObj(className).toList();
    for (int i = 0; i < used.length; i++) {
      classOfLabel[used[i]] = i;
    }
  }

  static BadInputException damaged(Path file, IOException e) {
    String why = e instanceof EOFException ? "it is cut short" : Excerpt.of(e);
    return new BadInputException("cannot read " + file + " (" + why + "); copy it again", e);
  }

  /** The fingerprint joins the numbered rows' hashes by XOR, as they come in any order. */
  private void count(int row, int label, byte[] pixels, MessageDigest digest) {
    if (row >= labels.length) {
      labels = Arrays.copyOf(labels, 2 * row);
    }
    labels[row] = (byte) label;
    rows++;
    digest.update(ByteBuffer.allocate(2 * Integer.BYTES).putInt(row).putInt(label).array());
    byte[] hash = digest.digest(pixels);
    for (int i = 0; i < hash.length; i++) {
      fingerprint[i] ^= hash[i];
    }
  }

  @Override
  public ExampleFormat format() {
    return ExampleFormat.images(shape);
  }

  @Override
  public int rows() {
    return rows;
  }

  @Override
  public List<String> classes() {
    return classes;
  }

  @Override
  public byte[] fingerprint() {
    return fingerprint.clone();
  }

  @Override
  public Rows load(int[] wanted, ExampleFormat format, List<String> agreedClasses) {
    int[] places = ClassNames.places(classes, agreedClasses);
    int[] kept =
        Arrays.stream(wanted).map(row -> places[classOfLabel[labels[row] & 0xFF]]).toArray();
    byte[][] images = new byte[wanted.length][];
    pass.over(
        (row, label, pixels) -> {
          int place = Arrays.binarySearch(wanted, row);
          if (place >= 0) {
            images[place] = pixels.clone();
          }
        });
    if (Arrays.asList(images).contains(null)) {
      throw new BadInputException("the image files changed while they were read; start again");
    }
    return new ImageRows(shape, kept, row -> images[row], Integer.MAX_VALUE);
  }
}
