package org.chocosgd.worker.record;

import org.chocosgd.common.exchange.MessageKind;

/**
 * What one kind of message holds, for a reader who is no engineer.
 *
 * @param kind the name that the record stores
 */
record MessageDescription(String kind, String what) {
  static final MessageDescription LINK =
      new MessageDescription(
          "link",
          "Upkeep of the connection: certificates, the run's settings, signs of life, calls to save or stop, the reason for a failure, and the overhead of encryption.");

  static MessageDescription of(MessageKind kind) {
    return switch (kind) {
      case COORDINATION ->
          new MessageDescription(
              "coordination",
              "Who is present, how far each has come, timings, and checksums of the model.");
      case ROWS_HASH ->
          new MessageDescription(
              "data_description",
              "The number and form of the rows, and a checksum of the training rows and of the test rows.");
      case MASK_KEYS ->
          new MessageDescription(
              "mask_keys",
              "Public keys from which the masks are made. They tell nothing of the data.");
      case DATA_DESCRIPTION ->
          new MessageDescription(
              "data_description",
              "The number and form of the rows, the names of columns and classes or of a script's tensors, and what the sites have agreed on about them.");
      case DATA_CONTENTS ->
          new MessageDescription(
              "data_description",
              "The kind of each column, and the names of the categories, or the words of a text, that enough rows have.");
      case COLUMN_SUMS ->
          new MessageDescription(
              "column_sums",
              "Totals over the training rows: each column's sum and spread, how many rows fall in each of its ranges, and the rows of each class.");
      case CLASS_SHARES ->
          new MessageDescription("class_shares", "The share of the training rows in each class.");
      case UPDATES ->
          new MessageDescription(
              "updates", "Changes to the model, computed from the training rows.");
      case MODEL ->
          new MessageDescription(
              "model", "The model's weights, for an average or for a site that has fallen behind.");
      case MODEL_STATISTICS ->
          new MessageDescription(
              "model_statistics",
              "Running averages of the values inside the model, as batch norm keeps them.");
      case TEST_COUNTS ->
          new MessageDescription(
              "test_counts",
              "Totals over test and validation rows: right and wrong answers, losses, and how many scores fell in each range.");
      case SCRIPT_MEANS ->
          new MessageDescription(
              "script_means",
              "Numbers that the script averages over the sites, its learning rates, and a checksum of its first gradients.");
      case SCRIPT_CALLS ->
          new MessageDescription(
              "script_calls",
              "Whatever the script hands to torch.distributed, which may be labels, outputs or any other object.");
      case SITE_FIGURES ->
          new MessageDescription(
              "site_figures",
              "This site's numbers of rows, the means and counts of its columns, and how well the model did on its test rows.");
      case LEFT_OUT_FIGURES ->
          new MessageDescription(
              "left_out_figures",
              "Under --folds sites, how well the model of the other sites did here. As each site was left out once, the others can also work out this site's own sums, even under masks.");
    };
  }
}
