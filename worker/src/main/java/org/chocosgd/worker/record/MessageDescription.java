package org.chocosgd.worker.record;

import java.util.Locale;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.MessageKind;

/** What one kind of message holds under a run's settings, for a reader who is no engineer. */
record MessageDescription(String kind, String what, boolean masked, boolean noised) {
  static final MessageDescription LINK =
      new MessageDescription(
          "link",
          "Upkeep of the connection: certificates, the run's settings, signs of life, calls to save or stop, the reason for a failure, and the overhead of encryption.",
          false,
          false);

  static MessageDescription of(MessageKind kind, TrainingConfig config) {
    boolean masked = config.privacy().masked();
    boolean noised = config.privacy().isDifferential();
    String name = kind.name().toLowerCase(Locale.ROOT);
    return switch (kind) {
      case COORDINATION ->
          new MessageDescription(
              name,
              "Who is present, how far each has come, timings, and checksums of the model%s."
                  .formatted(noised || config.runsScript() ? "" : " and of the test rows"),
              false,
              false);
      case MASK_KEYS ->
          new MessageDescription(
              name,
              "Public keys from which the masks are made. They tell nothing of the data.",
              false,
              false);
      case DATA_DESCRIPTION -> new MessageDescription(name, data(config), false, false);
      case COLUMN_SUMS ->
          new MessageDescription(
              name,
              "Totals over the training rows: each column's sum and spread, and the rows of each class.",
              masked,
              false);
      case CLASS_SHARES ->
          new MessageDescription(
              name, "The share of the training rows in each class.", false, false);
      case UPDATES ->
          new MessageDescription(
              name, "Changes to the model, computed from the training rows.", masked, noised);
      case MODEL ->
          new MessageDescription(
              name,
              masked
                  ? "The joint model, which every site holds, for a site that has fallen behind."
                  : "The model's weights, for an average or for a site that has fallen behind.",
              false,
              noised);
      case MODEL_STATISTICS ->
          new MessageDescription(
              name,
              "Running averages of the values inside the model, as batch norm keeps them.",
              masked,
              false);
      case TEST_COUNTS ->
          new MessageDescription(
              name,
              "Totals over test and validation rows: right and wrong answers, losses, and how many scores fell in each range.",
              masked,
              false);
      case SITE_FIGURES ->
          new MessageDescription(
              name,
              "This site's numbers of rows, and how well the model did on its test rows.",
              false,
              false);
    };
  }

  private static String data(TrainingConfig config) {
    if (config.runsScript()) {
      return "The names and shapes of the model's tensors.";
    } else if (config.data().text()) {
      return "The number of words, a checksum of the text, and every different word in it.";
    } else if (config.data().table().schema() != null) {
      boolean counted = config.fitting().balanced() && !config.privacy().masked();
      return "The number of rows, the columns' names, %sand checksums of the agreed schema and of the file's name."
          .formatted(counted ? "the rows of each class, " : "");
    } else if (config.privacy().isDifferential()) {
      return "The number and size of the images, and the names of their classes.";
    }
    return "The number of rows, a checksum of them all, the names of columns, classes and categories, and the kind of each column"
        + (config.privacy().masked()
            ? "."
            : "; and each column's mean and spread, and the rows of each class.");
  }
}
