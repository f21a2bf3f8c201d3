package org.chocosgd.common.config;

import org.jspecify.annotations.Nullable;

/**
 * The flags about data, as typed. The data package gives them meaning.
 *
 * @param testData null for the data's own test split
 * @param label null for a table's last column
 * @param normalize {@code standard} rather than {@code none}
 * @param partition null to choose from what the workers hold
 * @param augment null to augment colour images only
 * @param imageSize CxHxW for a folder of images, or null to choose from its files
 * @param modelTask the task that the network is built for; null if it is fitted to the data
 * @param validate rows held out of training take the place of the test rows
 * @param oneMachine a path names the same file for all workers
 */
public record DataConfig(
    String data,
    @Nullable String testData,
    @Nullable String label,
    boolean normalize,
    @Nullable String partition,
    int batchSize,
    @Nullable Boolean augment,
    @Nullable String imageSize,
    @Nullable TaskKind modelTask,
    boolean validate,
    TableConfig table,
    boolean oneMachine) {

  /** Null where the labels decide it. */
  public @Nullable TaskKind task() {
    return modelTask != null ? modelTask : table.task();
  }

  public boolean readsText() {
    return modelTask != null && modelTask.readsText();
  }
}
