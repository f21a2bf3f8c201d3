package org.chocosgd.worker.data.source;

import com.fasterxml.jackson.annotation.JsonIgnore;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalInt;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.partition.PartitionedDataset;
import org.chocosgd.worker.data.partition.SamplerConfig;
import org.chocosgd.worker.data.table.TableSource;
import org.chocosgd.worker.data.table.agree.Disclosure;
import org.chocosgd.worker.data.table.read.SchemaFile;
import org.chocosgd.worker.data.table.read.TableOptions;
import org.jspecify.annotations.Nullable;

/**
 * How some sites' tables will be read, and all that each site will send about its rows. The sites
 * agree in this process as they would in a run, and {@code sent} is read back from their messages.
 *
 * @param classes absent for a regression
 * @param columns each of the files' columns but the label
 */
public record Inspection(
    String label,
    String task,
    @Nullable List<String> classes,
    int inputs,
    List<SchemaFile.Column> columns,
    List<Site> sites,
    List<String> notices,
    @JsonIgnore SchemaFile schema) {
  public record Site(String file, Disclosure sent) {}

  /**
   * Reads the files, and sends nothing.
   *
   * @param workers how many files {@code {rank}} stands for
   */
  public static Inspection of(DataConfig config, int workers, OptionalInt minCount) {
    TableOptions options = TableOptions.of(config, 0);
    if (!(DataSources.training(config, 0, 0, options) instanceof TableSource)) {
      throw new BadInputException(
          "--data "
              + config.data()
              + " is not a table; give a CSV file, a workbook or a Parquet file");
    }
    int count = DataSources.isPerRank(config.data()) ? workers : 1;
    List<List<byte[]>> messages =
        Stream.<List<byte[]>>generate(ArrayList::new).limit(count).toList();
    List<List<String>> notices =
        Stream.<List<String>>generate(ArrayList::new).limit(count).toList();
    List<Dataset> sites =
        InProcessAgreement.run(
            count,
            minCount,
            rank ->
                DataSources.openRows(
                    config, new SamplerConfig(rank, count, 1, 0), true, notices.get(rank)::add),
            (rank, message) -> messages.get(rank).add(message));
    Schema agreed = sites.get(0).schema();
    SchemaFile schema =
        options.schema() != null
            ? options.schema()
            : SchemaFile.of(
                agreed, agreed.task().hasClasses() ? null : labelScale(sites), options.ignored());
    return new Inspection(
        agreed.label(),
        agreed.task().toString(),
        agreed.task().hasClasses() ? agreed.classes() : null,
        agreed.input().size(),
        schema.columns(),
        IntStream.range(0, count)
            .mapToObj(
                rank ->
                    new Site(
                        DataSources.forRank(config.data(), rank),
                        Disclosure.of(
                            messages.get(rank),
                            trainingRows(sites.get(rank))
                                .moments(0, 1)
                                .admitted(Pool.open((own, merge) -> own, minCount)),
                            agreed)))
            .toList(),
        notices.stream().flatMap(List::stream).distinct().toList(),
        schema);
  }

  private static Rows trainingRows(Dataset site) {
    return ((PartitionedDataset) site).training();
  }

  private static Schema.LabelScale labelScale(List<Dataset> sites) {
    Supplier<DoubleStream> targets =
        () ->
            sites.stream()
                .map(Inspection::trainingRows)
                .flatMapToDouble(
                    rows -> IntStream.range(0, rows.count()).mapToDouble(rows::target));
    double mean = targets.get().average().orElse(0);
    double deviation =
        Math.sqrt(targets.get().map(value -> Math.pow(value - mean, 2)).average().orElse(0));
    return new Schema.LabelScale(mean, deviation < Float.MIN_NORMAL ? 1 : deviation);
  }
}
