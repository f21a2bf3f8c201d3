package org.chocosgd.worker.learner.network;

import java.util.List;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.config.TableConfig;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.worker.assess.Characteristics;
import org.chocosgd.worker.data.FileForm;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.partition.PartitionedDataset;
import org.chocosgd.worker.figures.Study;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.settings.StudySettings;

/**
 * Describes a run on a table for its report.
 *
 * @param table in its own terms
 */
record StudyAccount(WorkerParts parts, PartitionedDataset table, Pool pool) {
  static Study.TestedOn testedOn(TrainingConfig config) {
    DataConfig data = config.data();
    if (StudySettings.FOLDS.find(config) != null) {
      return StudySettings.leavesSitesOut(config)
          ? Study.TestedOn.LEFT_OUT_SITES
          : Study.TestedOn.FOLDS;
    } else if (StudySettings.EVALUATE_ONLY.in(config)) {
      return Study.TestedOn.EXTERNAL_ROWS;
    }
    boolean named =
        data.testData() != null || data.table().flags().containsKey(TableConfig.Flag.TEST_FROM);
    return data.table().allRows() && !named
        ? Study.TestedOn.TRAINING_ROWS
        : Study.TestedOn.TEST_ROWS;
  }

  /** All workers call it together. */
  Study describe(boolean robust, List<Study.Importance> importance) {
    Schema schema = table.schema();
    FileForm form = schema.reading().form();
    DataConfig data = parts.config().data();
    // Where the sites have measured no scales together, they have agreed to send no such sums.
    boolean leaves = data.normalize() && data.table().schema() == null;
    return new Study(
        schema.task().toString(),
        schema.label(),
        form.time().isEmpty() ? null : form.time(),
        form.group().isEmpty() ? null : form.group(),
        testedOn(parts.config()),
        robust,
        new Characteristics(table).pool(parts.rank(), pool, leaves),
        importance);
  }
}
