package org.chocosgd.worker.data.table.agree;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.MessageLite;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.exchange.Bounded;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.proto.ColumnFindings;
import org.chocosgd.proto.ColumnValues;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.table.read.TableColumns;
import org.jspecify.annotations.Nullable;

/**
 * The two rounds in which the sites unite what they found in their columns, and then the values.
 */
final class ColumnMessages {
  private static final int VALUES_OF_A_FINDING = 16;

  private ColumnMessages() {}

  static ColumnFindings unite(ColumnFindings own, Pool pool) {
    return findings(
        pool.combine(
            own.getSchema().isEmpty() ? Statistic.CONTENTS : Statistic.FORM,
            own.toByteArray(),
            (a, b) -> merge(findings(a, own), findings(b, own)).toByteArray()),
        own);
  }

  private static ColumnFindings findings(byte[] bytes, ColumnFindings own) {
    ColumnFindings sent =
        parse(
            ColumnFindings.getDefaultInstance(),
            bytes,
            (long) VALUES_OF_A_FINDING
                * Math.max(own.getColumnsCount(), DataManifest.MAX_NAMES / VALUES_OF_A_FINDING),
            message -> message.getColumnsCount() > 0 || message.getSchema().size() == Sha256.BYTES);
    requireSameSchema(sent.getSchema(), own.getSchema());
    if (sent.getColumnsCount() != own.getColumnsCount()) {
      throw malformed(null);
    }
    return sent;
  }

  /** A hash is empty where there is no schema. */
  static void requireSameSchema(ByteString one, ByteString other) {
    if (!one.equals(other)) {
      throw new BadInputException(
              "the workers' schemas differ; give every worker the same file with --schema, or none of them")
          .shared();
    }
  }

  private static ColumnFindings merge(ColumnFindings some, ColumnFindings others) {
    ColumnFindings.Builder both = some.toBuilder();
    for (int i = 0; i < some.getColumnsCount(); i++) {
      // A merge takes over the fields that are true, and leaves the others.
      both.setColumns(i, some.getColumns(i).toBuilder().mergeFrom(others.getColumns(i)));
    }
    return both.build();
  }

  /**
   * Each column's values over all sites, and last the classes. A list ends one beyond its limit.
   */
  static List<List<String>> unite(List<List<String>> own, Pool pool) {
    int count = own.size();
    return values(
        pool.combine(
            Statistic.CONTENTS,
            encode(own),
            (a, b) -> {
              List<List<String>> some = values(a, count);
              List<List<String>> others = values(b, count);
              return encode(
                  IntStream.range(0, count)
                      .mapToObj(i -> ClassNames.union(some.get(i), others.get(i)))
                      .toList());
            }),
        count);
  }

  private static byte[] encode(List<List<String>> lists) {
    ColumnValues.Builder message = ColumnValues.newBuilder();
    for (int i = 0; i < lists.size(); i++) {
      int limit = i == lists.size() - 1 ? ClassNames.LIMIT : TableColumns.MAX_CATEGORIES;
      message.addColumns(
          ColumnValues.Column.newBuilder()
              .addAllValues(lists.get(i).stream().limit(limit + 1).toList()));
    }
    return message.build().toByteArray();
  }

  private static List<List<String>> values(byte[] bytes, int count) {
    long most = count * (2L + TableColumns.MAX_CATEGORIES) + ClassNames.LIMIT;
    return parse(
            ColumnValues.getDefaultInstance(),
            bytes,
            most,
            message -> message.getColumnsCount() == count)
        .getColumnsList()
        .stream()
        .map(column -> ClassNames.sorted(column.getValuesList()))
        .toList();
  }

  private static <T extends MessageLite> T parse(
      T prototype, byte[] bytes, long mostValues, Predicate<T> isWhole) {
    try {
      T message = Bounded.parse(prototype, bytes, mostValues);
      if (!isWhole.test(message)) {
        throw malformed(null);
      }
      return message;
    } catch (InvalidProtocolBufferException e) {
      throw malformed(e);
    }
  }

  private static RunFailedException malformed(@Nullable Exception cause) {
    String fault = "a peer's account of its columns is malformed";
    return cause == null ? new RunFailedException(fault) : new RunFailedException(fault, cause);
  }
}
