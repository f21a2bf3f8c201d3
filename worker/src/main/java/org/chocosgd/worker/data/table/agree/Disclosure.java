package org.chocosgd.worker.data.table.agree;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.proto.ColumnFindings;
import org.chocosgd.proto.ColumnValues;
import org.chocosgd.proto.DataSurvey;
import org.chocosgd.worker.data.Moments;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.table.read.TableColumns;
import org.jspecify.annotations.Nullable;

/**
 * All that one site sends about its table, as read back from its messages.
 *
 * @param rowsSha256 absent under {@code --schema}, like {@code classes} and the findings
 * @param schemaSha256 present only under {@code --schema}
 * @param trainingRows those that the means and deviations are over
 * @param columns the label is the last
 */
public record Disclosure(
    long rows,
    @Nullable String rowsSha256,
    @Nullable String schemaSha256,
    @Nullable Long trainingRows,
    List<Column> columns) {
  /**
   * The lists of numbers have one for each of the column's inputs.
   *
   * @param filled the cells that are not empty, like {@code sums} only if some are empty
   */
  public record Column(
      String name,
      List<String> findings,
      List<String> values,
      List<Long> filled,
      List<Double> sums,
      List<Double> means,
      List<Double> deviations) {}

  /**
   * Reads one site's messages.
   *
   * @param messages the site's own in each round, with {@code --normalize standard}
   * @param moments of its training rows, which are what its sums amount to
   */
  public static Disclosure of(List<byte[]> messages, Moments moments, Schema agreed) {
    try {
      DataSurvey survey = DataSurvey.parseFrom(messages.get(0));
      ColumnFindings findings = ColumnFindings.parseFrom(messages.get(1));
      DataSurvey.Shard shard = survey.getShards(0);
      if (!findings.getSchema().isEmpty()) {
        List<Column> names =
            Stream.concat(
                    survey.getForm().getColumnsList().stream(),
                    Stream.of(survey.getForm().getLabel()))
                .map(
                    name ->
                        new Column(
                            name, List.of(), List.of(), List.of(), List.of(), List.of(), List.of()))
                .toList();
        return new Disclosure(shard.getRows(), null, hex(findings.getSchema()), null, names);
      }

      return new Disclosure(
          shard.getRows(),
          hex(shard.getFingerprint()),
          null,
          moments.rows(),
          columns(agreed, findings, ColumnValues.parseFrom(messages.get(2)), moments));
    } catch (InvalidProtocolBufferException e) {
      throw new IllegalStateException("a site's own message is malformed", e);
    }
  }

  private static List<Column> columns(
      Schema agreed, ColumnFindings findings, ColumnValues values, Moments moments) {
    List<Double> means = moments.mean();
    TableColumns table = TableColumns.of(agreed);
    List<Column> columns = new ArrayList<>();
    int from = 0;
    for (int i = 0; i <= table.names().size(); i++) {
      boolean label = i == table.names().size();
      String name = label ? agreed.label() : table.names().get(i);
      int to = from + (label ? 0 : table.inputs(name));
      List<Integer> withGaps =
          IntStream.range(from, to)
              .filter(input -> moments.filled(input) < moments.rows())
              .boxed()
              .toList();
      columns.add(
          new Column(
              name,
              names(findings.getColumns(i)),
              values.getColumns(i).getValuesList(),
              withGaps.stream().map(moments::filled).toList(),
              withGaps.stream()
                  .map(input -> means.get(input) * (double) moments.filled(input))
                  .toList(),
              means.subList(from, to),
              IntStream.range(from, to).mapToObj(moments::deviation).toList()));
      from = to;
    }
    return columns;
  }

  private static List<String> names(ColumnFindings.Column found) {
    Map<String, Boolean> all = new LinkedHashMap<>();
    all.put("numbers", found.getNumbers());
    all.put("dates", found.getDates());
    all.put("text", found.getText());
    all.put("may be numbers elsewhere", found.getMixed());
    all.put("bounds such as <5", found.getBounds());
    all.put("gaps", found.getGaps());
    all.put("day first", found.getDayFirst());
    all.put("month first", found.getMonthFirst());
    all.put("named by --categorical", found.getDeclared());
    all.put("an identifier", found.getIdentifier());
    all.put("perhaps an identifier", found.getDoubtful());
    all.put("likely categories", found.getLikelyCategory());
    all.put("categories", found.getPlainCategory());
    all.put("likely a quantity", found.getLikelyQuantity());
    all.put("a quantity", found.getPlainQuantity());
    return all.entrySet().stream().filter(Map.Entry::getValue).map(Map.Entry::getKey).toList();
  }

  private static String hex(ByteString bytes) {
    return HexFormat.of().formatHex(bytes.toByteArray());
  }
}
