package org.chocosgd.worker.cli;

import org.chocosgd.common.config.DataConfig;
import org.chocosgd.worker.model.catalog.Models;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say which rows to train and to test on. */
final class DataOptions {
  @Option(
      names = "--data",
      paramLabel = "DATA",
      description =
          "sample (default), fashion-mnist, mnist, cifar10, synthetic:CxHxW[:CLASSES], or the path of a CSV file, a folder of images, or IDX or CIFAR-10 files, which may hold {rank}. For lstm and lstm-small: wikitext2, synthetic:text, or text files.")
  private String data = "sample";

  @Option(
      names = "--test-data",
      paramLabel = "PATH",
      description = "The rows to test on (default: the data's test split, or a tenth held out).")
  private @Nullable String testData;

  @Option(
      names = "--validate",
      arity = "0..1",
      fallbackValue = "true",
      paramLabel = "on|off",
      converter = Values.Switch.class,
      preprocessor = Values.Switch.class,
      description =
          "Hold a tenth of the training rows out, and score on those in place of the test rows.")
  private boolean validate;

  @Option(
      names = "--label",
      paramLabel = "COLUMN",
      description = "The CSV column to predict (default: the last).")
  private @Nullable String label;

  @Option(
      names = "--normalize",
      paramLabel = "HOW",
      description = "standard (default; per column or channel) or none.")
  private String normalize = "standard";

  @Option(
      names = "--augment",
      arity = "0..1",
      fallbackValue = "true",
      paramLabel = "on|off",
      converter = Values.Switch.class,
      preprocessor = Values.Switch.class,
      description = "Crop and mirror training images at random (default: on for colour images).")
  private @Nullable Boolean augment;

  @Option(
      names = "--image-size",
      paramLabel = "CxHxW",
      description =
          "What a folder's images are scaled to, such as 3x224x224 (default: chosen from the files).")
  private @Nullable String imageSize;

  @Option(
      names = "--partition",
      paramLabel = "HOW",
      description =
          "own, fixed, shuffle, dirichlet:ALPHA or by-label (default: own where the workers' data differ, else fixed).")
  private @Nullable String partition;

  DataConfig resolve(String model, int batchSize) {
    return new DataConfig(
        data,
        testData,
        label,
        Values.choose("--normalize", normalize, "standard", "none"),
        partition,
        batchSize,
        augment,
        imageSize,
        Models.readsText(model),
        Models.isRegression(model),
        validate);
  }
}
