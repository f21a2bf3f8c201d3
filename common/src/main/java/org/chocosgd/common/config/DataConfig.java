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
 * @param text the data is a language model's text; the network decides this
 * @param regression the label is a quantity rather than a class; the network decides this
 * @param validate rows held out of training take the place of the test rows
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
    boolean text,
    boolean regression,
    boolean validate,
    TableConfig table) {
  /** With the defaults for images. */
  public DataConfig(
      String data,
      @Nullable String testData,
      @Nullable String label,
      boolean normalize,
      @Nullable String partition,
      int batchSize) {
    this(
        data,
        testData,
        label,
        normalize,
        partition,
        batchSize,
        null,
        null,
        false,
        false,
        false,
        TableConfig.DEFAULTS);
  }
}
