package org.chocosgd.worker.data.table.read;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.List;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.parquet.ParquetReadOptions;
import org.apache.parquet.column.ColumnReader;
import org.apache.parquet.column.impl.ColumnReadStoreImpl;
import org.apache.parquet.column.page.PageReadStore;
import org.apache.parquet.conf.PlainParquetConfiguration;
import org.apache.parquet.example.DummyRecordConverter;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.io.LocalInputFile;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.PrimitiveType;
import org.apache.parquet.schema.Type;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.UnpackLimit;
import org.jspecify.annotations.Nullable;

/** Walks a Parquet file as if it were a CSV file, whose first line has the columns' names. */
final class ParquetCursor extends RowCursor {
  private static final long JULIAN_DAY_OF_1970 = 2_440_588;

  private final ParquetFileReader reader;
  private final MessageType flat;
  private final List<String> nested;

  /** A cell is a text, or else a number. */
  private final @Nullable String[] texts;

  private final double[] numbers;
  private List<ColumnReader> columns = List.of();
  private long leftInGroup;
  private long line;

  ParquetCursor(Path file) {
    super(file);
    try {
      reader =
          ParquetFileReader.open(
              new LocalInputFile(file),
              ParquetReadOptions.builder(new PlainParquetConfiguration())
                  .withCodecFactory(
                      new ParquetCodecs(file, new UnpackLimit(file, "save it with smaller pages")))
                  .build());
    } catch (IOException | RuntimeException e) {
      throw damaged(e);
    }
    List<Type> fields = reader.getFileMetaData().getSchema().getFields();
    flat = new MessageType("table", fields.stream().filter(ParquetCursor::isFlat).toList());
    nested = fields.stream().filter(field -> !isFlat(field)).map(Type::getName).toList();
    reader.setRequestedSchema(flat);
    texts = new String[flat.getFieldCount()];
    numbers = new double[texts.length];
  }

  private static boolean isFlat(Type field) {
    return field.isPrimitive() && !field.isRepetition(Type.Repetition.REPEATED);
  }

  /** The columns of lists or records, which it passes over. */
  List<String> nested() {
    return nested;
  }

  @Override
  boolean next() {
    if (line++ == 0) {
      Arrays.setAll(texts, flat::getFieldName);
      return true;
    }
    try {
      while (leftInGroup == 0) {
        PageReadStore group = reader.readNextRowGroup();
        if (group == null) {
          return false;
        }
        begin(group);
      }
      leftInGroup--;
      for (int column = 0; column < texts.length; column++) {
        read(column, columns.get(column));
      }
      return true;
    } catch (IOException | RuntimeException e) {
      throw damaged(e);
    }
  }

  private void begin(PageReadStore group) {
    ColumnReadStoreImpl store =
        new ColumnReadStoreImpl(
            group,
            new DummyRecordConverter(flat).getRootConverter(),
            flat,
            reader.getFileMetaData().getCreatedBy());
    columns = flat.getColumns().stream().map(store::getColumnReader).toList();
    leftInGroup = group.getRowCount();
  }

  private void read(int column, ColumnReader values) {
    PrimitiveType type = values.getDescriptor().getPrimitiveType();
    texts[column] = null;
    if (values.getCurrentDefinitionLevel() < values.getDescriptor().getMaxDefinitionLevel()) {
      texts[column] = "";
    } else {
      switch (type.getPrimitiveTypeName()) {
        case DOUBLE -> numbers[column] = values.getDouble();
        case FLOAT -> numbers[column] = values.getFloat();
        case BOOLEAN -> texts[column] = values.getBoolean() ? "TRUE" : "FALSE";
        case INT32 -> texts[column] = type.stringifier().stringify(values.getInteger());
        case INT64 -> texts[column] = type.stringifier().stringify(values.getLong());
        default -> texts[column] = trim(text(type, values.getBinary()));
      }
    }
    values.consume();
  }

  private static String text(PrimitiveType type, Binary bytes) {
    if (type.getPrimitiveTypeName() == PrimitiveType.PrimitiveTypeName.INT96) {
      // Spark's timestamp: the nanoseconds of the day, and then the Julian day.
      ByteBuffer parts = bytes.toByteBuffer().slice().order(ByteOrder.LITTLE_ENDIAN);
      return LocalDate.ofEpochDay(parts.getInt(Long.BYTES) - JULIAN_DAY_OF_1970)
          .atStartOfDay()
          .plusNanos(parts.getLong(0))
          .toString();
    }
    return type.getLogicalTypeAnnotation() == null
        ? bytes.toStringUsingUTF8()
        : type.stringifier().stringify(bytes);
  }

  @Override
  int width() {
    return texts.length;
  }

  @Override
  public String cell(int column) {
    String text = texts[column];
    return text != null ? text : textOf(numbers[column]);
  }

  @Override
  double number(int column, DecimalParser decimals) {
    if (texts[column] == null) {
      return Double.isFinite(numbers[column]) ? numbers[column] + 0.0 : Double.NaN;
    }
    char[] text = cell(column).toCharArray();
    double value = decimals.parsePlain(text, 0, text.length);
    return Double.isNaN(value) ? decimals.parse(cell(column)) : value;
  }

  @Override
  boolean isEmpty(int column) {
    return "".equals(texts[column]);
  }

  @Override
  long line() {
    return line;
  }

  @Override
  public void close() {
    try {
      reader.close();
    } catch (IOException e) {
      throw unreadable(e);
    }
  }

  /** The library reports what it cannot parse with unchecked exceptions of many kinds. */
  private BadInputException damaged(Exception cause) {
    return ExceptionUtils.getThrowableList(cause).stream()
        .filter(BadInputException.class::isInstance)
        .map(BadInputException.class::cast)
        .findFirst()
        .orElse(
            new BadInputException(
                file()
                    + " cannot be read as Parquet; it may be cut off or encrypted, so save it again",
                cause));
  }
}
