package org.chocosgd.worker.data.source;

import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Notifier;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.worker.data.DataSource;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.SourceRequest;
import org.chocosgd.worker.data.Split;
import org.chocosgd.worker.data.image.ImageSize;
import org.chocosgd.worker.data.partition.Partition;
import org.chocosgd.worker.data.partition.SamplerConfig;
import org.chocosgd.worker.data.table.TableSource;
import org.chocosgd.worker.data.table.read.TableOptions;
import org.chocosgd.worker.data.text.LocalText;
import org.jspecify.annotations.Nullable;

/** Turns the flags about data into a worker's rows. */
public final class DataSources {
  private static final String RANK = "{rank}";

  private DataSources() {}

  /**
   * Checks what can be known without reading the rows, for every rank, and downloads what is
   * missing.
   *
   * @throws BadInputException if a flag, a file or a header cannot be used
   */
  public static void prepare(DataConfig config, int workers, Consumer<String> notices) {
    if (config.readsText()) {
      requireNoTableFlag(config, "text");
      LocalText.prepare(config, workers, notices);
      return;
    }
    checkPartition(config, workers);
    Site first = site(config, 0, workers);
    if (isPerRank(config.data()) || isPerRank(config.testData())) {
      ExampleFormat format = first.data().format();
      for (int rank = 1; rank < workers; rank++) {
        format.requireCompatible(
            forRank(config.data(), 0),
            site(config, rank, workers).data().format(),
            forRank(config.data(), rank));
      }
    }
    first.fetch(notices);
  }

  /** The shape of the images. A table's shape is known only once its rows are read. */
  public static Optional<Shape> imageShape(DataConfig config) {
    return Optional.of(training(config, 0, 0, TableOptions.of(config, 0)).format().shape())
        .filter(Shape.Image.class::isInstance);
  }

  /** The form of one worker's examples, from its files' headers. */
  public static ExampleFormat format(DataConfig config, int rank, int workers) {
    return site(config, rank, workers).data().format();
  }

  /**
   * Looks through one worker's data, and refuses what it could not agree on. Which rows to keep is
   * known only after the agreement.
   */
  public static LocalData open(
      DataConfig config, int rank, int workers, long seed, Notifier notices) {
    LocalData data = reopen(config, rank, workers, seed, notices);
    if (data instanceof LocalRows rows) {
      rows.requireInferable();
    }
    return data;
  }

  /** The same for a run that may have its agreement, so that nothing is to be inferred. */
  public static LocalData reopen(
      DataConfig config, int rank, int workers, long seed, Notifier notices) {
    SamplerConfig sampler = new SamplerConfig(rank, workers, config.batchSize(), seed);
    return config.readsText()
        ? LocalText.open(config, sampler, notices)
        : openRows(config, sampler, false, notices);
  }

  static LocalRows openRows(
      DataConfig config, SamplerConfig sampler, boolean inspecting, Notifier notices) {
    checkPartition(config, sampler.workers());
    Function<List<String>, Splits> reader =
        literal -> {
          Site site = site(config, sampler.rank(), sampler.workers(), sampler.seed(), literal);
          site.fetch(notices);
          return new Splits(site.data().training(), site.test());
        };
    return new LocalRows(config, sampler, reader, inspecting, notices);
  }

  /** The schema and the row count that the workers would agree on, found in this process alone. */
  public static DataPreview preview(
      DataConfig config, int workers, long seed, OptionalInt minCount, Consumer<String> notices) {
    int sites = isPerRank(config.data()) ? workers : 1;
    List<Dataset> all =
        InProcessAgreement.run(
            sites,
            minCount,
            rank -> open(config, rank, sites, seed, notices::accept),
            (rank, message) -> {});
    return DataPreview.of(all, config.partition(), workers, seed);
  }

  private record Site(DataSource data, @Nullable DataSource testData) {
    void fetch(Consumer<String> notices) {
      data.fetch(notices);
      if (testData != null) {
        testData.fetch(notices);
      }
    }

    @Nullable Split test() {
      if (testData == null) {
        return data.test();
      }
      Split own = testData.test();
      return own != null ? own : testData.training();
    }
  }

  static DataSource training(DataConfig config, int rank, long seed, TableOptions options) {
    String name = forRank(config.data(), rank);
    DataSource data =
        SourceRegistry.find(
            new SourceRequest("--data", name, options.label(config.label()), seed), options);
    return ImageSize.apply(config.imageSize(), data, name);
  }

  private static Site site(DataConfig config, int rank, int workers) {
    return site(config, rank, workers, 0, List.of());
  }

  private static Site site(
      DataConfig config, int rank, int workers, long seed, List<String> literal) {
    String name = forRank(config.data(), rank);
    TableOptions options = TableOptions.of(config, rank).withLiteral(literal);
    DataSource data = training(config, rank, seed, options);
    ExampleFormat format = data.format();
    if (data instanceof TableSource table) {
      Supplier<List<String>> elsewhere = () -> allColumns(config, workers, options);
      options.checkOwnNames(name, table.file().names(), elsewhere);
      if (workers == 1 || config.oneMachine()) {
        options.checkSharedNames(name, table.file().names(), elsewhere);
      }
      if (options.testFrom().isPresent()) {
        table
            .file()
            .requireColumns("--test-from", List.of(options.testFrom().orElseThrow().getKey()));
        if (config.testData() != null) {
          throw new BadInputException(
              "both --test-from and --test-data name the test rows; leave out one of them");
        }
      }
    } else {
      requireNoTableFlag(config, format.shape().toString());
    }
    if (Boolean.TRUE.equals(config.augment()) && !(format.shape() instanceof Shape.Image)) {
      throw new BadInputException(
          "--augment varies images, but " + name + " holds " + format.shape() + "; leave it out");
    }
    boolean table = !format.columns().isEmpty();
    if (config.label() != null && !table) {
      throw new BadInputException(
          "--label names a CSV column, but "
              + name
              + " holds "
              + format.shape()
              + "; leave it out");
    }
    if (config.testData() == null) {
      return new Site(data, null);
    }
    String testName = forRank(config.testData(), rank);
    DataSource test =
        SourceRegistry.find(
            new SourceRequest("--test-data", testName, table ? format.label() : null, seed),
            options);
    if (format.shape() instanceof Shape.Image image) {
      test = test.scaledTo(image);
    }
    format.requireCompatible("--data " + name, test.format(), "--test-data " + testName);
    if (test instanceof TableSource rows) {
      rows.file().requireColumns("the training", format.columns());
    }
    return new Site(data, test);
  }

  /**
   * Those of every rank's file that is on this machine, as a flag may name one site's own column.
   */
  private static List<String> allColumns(DataConfig config, int workers, TableOptions options) {
    return IntStream.range(0, isPerRank(config.data()) ? workers : 0)
        .filter(rank -> SourceRequest.exists(forRank(config.data(), rank)))
        .mapToObj(rank -> training(config, rank, 0, options))
        .flatMap(
            source ->
                source instanceof TableSource table
                    ? table.file().names().stream()
                    : Stream.empty())
        .toList();
  }

  private static void requireNoTableFlag(DataConfig config, String holds) {
    TaskKind task = config.modelTask();
    if (task != null && !task.hasClasses()) {
      throw new BadInputException(
          "the network is one for %s, but the labels of %s are classes; give it a softmax output, or train on a CSV file"
              .formatted(task, holds));
    }
    TaskKind asked = config.table().task();
    Optional<String> flag =
        asked != null && !asked.hasClasses()
            ? Optional.of("--task " + asked)
            : TableOptions.firstFlag(config.table());
    if (flag.isPresent()) {
      throw new BadInputException(
          "%s is for tables, but %s holds %s; leave it out"
              .formatted(flag.get(), config.data(), holds));
    }
  }

  static void requireDealable(@Nullable String partition, @Nullable TaskKind task) {
    if (task != null
        && !task.hasClasses()
        && partition != null
        && Partition.named(partition).needsClasses()) {
      throw new BadInputException(
          "--partition %s deals by class, but the task is a %s; use --partition fixed"
              .formatted(partition, task));
    }
  }

  private static void checkPartition(DataConfig config, int workers) {
    String name = config.partition();
    requireDealable(name, config.task());
    if (name != null && Partition.named(name).shared() && isPerRank(config.data()) && workers > 1) {
      throw new BadInputException(
          "--partition "
              + name
              + " deals out one data set, but {rank} in --data gives each worker its own; use --partition own");
    }
  }

  static boolean isPerRank(@Nullable String path) {
    return path != null && path.contains(RANK);
  }

  static String forRank(String path, int rank) {
    return path.replace(RANK, Integer.toString(rank));
  }
}
