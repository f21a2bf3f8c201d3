package org.chocosgd.worker.data.image;

import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import org.chocosgd.worker.data.DataSource;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.download.DownloadCache;
import org.chocosgd.worker.download.GzipFile;
import org.jspecify.annotations.Nullable;

/**
 * MNIST (LeCun, Cortes and Burges), and Zalando's Fashion-MNIST (Xiao, Rasul and Vollgraf, 2017),
 * whole or as the built-in sample.
 */
public record MnistDatasets(IdxSplit training, IdxSplit test, @Nullable DownloadCache downloads)
    implements DataSource {
  private static final Shape.Image SHAPE = new Shape.Image(1, 28, 28);
  private static final List<String> FASHION_CLASSES =
      List.of(
          "T-shirt/top",
          "Trouser",
          "Pullover",
          "Dress",
          "Coat",
          "Sandal",
          "Shirt",
          "Sneaker",
          "Bag",
          "Ankle boot");
  private static final Path DEBIAN = Path.of("/usr/share/datasets/fashion-mnist");
  private static final List<URI> FASHION_MIRRORS =
      List.of(
          URI.create(
              "https://raw.githubusercontent.com/zalandoresearch/fashion-mnist/master/data/fashion/"),
          URI.create("http://fashion-mnist.s3-website.eu-central-1.amazonaws.com/"));

  private static final List<GzipFile> FASHION =
      files(
          "c59f468a2f672dc815687fe0f83887768d799fd8a3f3276145d20f83aa44d888",
          "bad3541b69d912435c50bb6ba87bec294ff4f6a2e1246121d8633921760443d9",
          "5b4141f0afbad91edebe8549f8fcffe087ea10ca49f1dbef5c9a5cd8815ce37b",
          "0402a96d92fd2663957122ceb108a494c5af83dab82d92729df917d7dec38c34");

  private static final List<String> DIGITS =
      List.of("0", "1", "2", "3", "4", "5", "6", "7", "8", "9");
  private static final List<URI> MNIST_MIRRORS =
      List.of(
          URI.create("https://storage.googleapis.com/cvdf-datasets/mnist/"),
          URI.create("https://ossci-datasets.s3.amazonaws.com/mnist/"));
  private static final List<GzipFile> MNIST =
      files(
          "ba891046e6505d7aadcbbe25680a0738ad16aec93bde7f9b65e87a2fc25776db",
          "65a50cbbf4e906d70832878ad85ccda5333a97f0f4c3dd2ef09a8a9eef7101c5",
          "0fa7898d509279e482958e8ce81c8e77db3f2f8254e26661ceb7762c4d494ce7",
          "ff7bcfd416de33731a308c3f266cc351222c34898ecbeaf847f06e48f7ec33f2");

  // As printed by scripts/make_sample.py.
  private static final List<GzipFile> SAMPLE =
      files(
          "cf313073c7eb485392848071d5c433571d7166043e971e3345b095cc30518084",
          "097b93fbcf9bd5bc648b1a457ddc55c9e4ab49afb33f9ecae8ce068399a75e3a",
          "7cee33c3c6414b1b86c25e665a6c4f41584269de3b7cc9768b1d351922845eef",
          "3128d790775889812b73c4f13923559c8b9e281d112c6ea7862acf60a206a909");

  public static MnistDatasets sample() {
    return of(new Bundled(), SAMPLE, FASHION_CLASSES, 6_000, 1_000, null);
  }

  public static MnistDatasets fashion() {
    if (FASHION.stream().allMatch(file -> Files.isReadable(DEBIAN.resolve(file.name())))) {
      return of(
          new Folder(DEBIAN, "reinstall dataset-fashion-mnist"),
          FASHION,
          FASHION_CLASSES,
          60_000,
          10_000,
          null);
    }
    return cached("fashion-mnist", FASHION_MIRRORS, FASHION, FASHION_CLASSES);
  }

  public static MnistDatasets digits() {
    return cached("mnist", MNIST_MIRRORS, MNIST, DIGITS);
  }

  private static MnistDatasets cached(
      String name, List<URI> mirrors, List<GzipFile> files, List<String> classes) {
    Path cache = DownloadCache.cache(System.getenv()).resolve(name);
    DownloadCache downloads = new DownloadCache(cache, mirrors, Duration.ofSeconds(1));
    return of(new Folder(cache, DownloadCache.REMEDY), files, classes, 60_000, 10_000, downloads);
  }

  @Override
  public ExampleFormat format() {
    return ExampleFormat.images(SHAPE);
  }

  @Override
  public void fetch(Consumer<String> notices) {
    if (downloads != null) {
      downloads.fetch(
          List.of(training.images(), training.labels(), test.images(), test.labels()), notices);
    }
  }

  private static MnistDatasets of(
      IdxSplit.Location location,
      List<GzipFile> files,
      List<String> classes,
      int trainingRows,
      int testRows,
      @Nullable DownloadCache downloads) {
    return new MnistDatasets(
        new IdxSplit(location, files.get(0), files.get(1), SHAPE, trainingRows, classes),
        new IdxSplit(location, files.get(2), files.get(3), SHAPE, testRows, classes),
        downloads);
  }

  private static List<GzipFile> files(
      String images, String labels, String testImages, String testLabels) {
    return List.of(
        new GzipFile("train-images-idx3-ubyte.gz", images),
        new GzipFile("train-labels-idx1-ubyte.gz", labels),
        new GzipFile("t10k-images-idx3-ubyte.gz", testImages),
        new GzipFile("t10k-labels-idx1-ubyte.gz", testLabels));
  }

  private record Folder(Path folder, String remedy) implements IdxSplit.Location {
    @Override
    public InputStream open(String name) throws IOException {
      return Files.newInputStream(folder.resolve(name));
    }

    @Override
    public String advice(String name, String fault) {
      return folder.resolve(name) + " is damaged (" + fault + "); " + remedy;
    }
  }

  private record Bundled() implements IdxSplit.Location {
    @Override
    public InputStream open(String name) throws IOException {
      InputStream in =
          MnistDatasets.class.getResourceAsStream("/org/chocosgd/worker/data/sample/" + name);
      if (in == null) {
        throw new IOException("it is missing");
      }
      return in;
    }

    @Override
    public String advice(String name, String fault) {
      return "the built-in sample's "
          + name
          + " is damaged ("
          + fault
          + "); restore it with git and build again";
    }
  }
}
