package org.chocosgd.worker.checkpoint;

import com.google.protobuf.ByteString;
import com.google.protobuf.MessageLite;
import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Objects;
import org.chocosgd.common.checkpoint.CheckpointFile;
import org.chocosgd.common.exchange.Bounded;
import org.chocosgd.proto.AgreedData;
import org.chocosgd.proto.DataSurvey;
import org.chocosgd.proto.Hello;
import org.chocosgd.proto.Replies;
import org.chocosgd.proto.Setup;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Spellings;

/**
 * Works out what the workers agreed from the replies that a checkpoint of format version 1 kept:
 * the survey, the columns or the vocabulary, the scales, the classes' rows or the labels' scale,
 * and last the confirmed hashes. A script has only those. The rules here are the ones that those
 * runs followed, so they stay as they are when the agreement changes.
 */
final class StoredReplies {
  private static final int MAX_CATEGORIES = 1000;

  private final Deque<ByteString> replies;
  private final Map<String, String> settings;
  private final boolean literal;
  private final AgreedData.Builder data = AgreedData.newBuilder();

  private StoredReplies(List<ByteString> replies, Map<String, String> settings, boolean literal) {
    this.replies = new ArrayDeque<>(replies);
    this.settings = settings;
    this.literal = literal;
  }

  /**
   * @param settings the checkpoint's
   * @param literal whether the run took all text as it is written
   * @throws IOException if the replies are not those of any run
   */
  static Setup outcome(List<ByteString> replies, Map<String, String> settings, boolean literal)
      throws IOException {
    try {
      return new StoredReplies(replies, settings, literal).read();
    } catch (NoSuchElementException | IndexOutOfBoundsException | BufferUnderflowException e) {
      throw new IOException("its agreement on the data is incomplete", e);
    }
  }

  private Setup read() throws IOException {
    Setup.Builder setup = Setup.newBuilder().setVersion(CheckpointFile.SETUP_VERSION);
    Hello confirmed = parse(Hello.getDefaultInstance(), replies.removeLast());
    if (!replies.isEmpty()) {
      readData();
      setup.setData(data);
    }
    // The rows of the classes are one sum, and the scale of the labels is two.
    if (isSumNext() && replies.size() == 1) {
      Arrays.stream(nextSum()).forEach(setup::addClassRows);
    } else if (isSumNext()) {
      double[] countAndSum = nextSum();
      double deviation = Math.sqrt(nextSum()[0] / countAndSum[0]);
      setup.setLabelScale(
          Setup.LabelScale.newBuilder()
              .setMean(countAndSum[1] / countAndSum[0])
              .setDeviation(deviation > 0 ? deviation : 1));
    }
    if (!replies.isEmpty()) {
      throw new IOException("its agreement on the data is malformed");
    }
    // Some networks began with other weights then, which the checkpoint's replace.
    confirmed.getSettingsList().stream()
        .filter(hash -> !hash.getName().equals("the hash of the initial weights"))
        .forEach(setup::addConfirmed);
    return setup.build();
  }

  private void readData() throws IOException {
    DataSurvey survey = next(DataSurvey.getDefaultInstance());
    data.setSurvey(survey);
    data.setHashed(!survey.getShards(0).getFingerprint().equals(DataManifest.NO_HASH));
    DataSurvey.Form form = survey.getForm();
    if (!survey.hasForm()) {
      setClasses(next(Replies.Words.getDefaultInstance()).getWordsList());
    } else if (form.getImageCount() > 0) {
      readImages(form.getImage(0));
    } else if (!replies.isEmpty() && !isSumNext()) {
      readTable();
    }
    // What is left are a program's own rows, which have only the survey.
  }

  private void readImages(int channels) throws IOException {
    if (literal) {
      data.setLabelKind(ColumnKind.LITERAL.toString());
    } else {
      setClasses(Spellings.merged(data.getSurvey().getClassesList(), false));
    }
    if (normalizes() && data.getHashed()) {
      readMoments();
    } else if (normalizes() && settings.containsKey("--epsilon")) {
      data.addAllMean(Collections.nCopies(channels, channels == 1 ? 0.25 : 0.45));
      data.addAllDeviation(Collections.nCopies(channels, channels == 1 ? 0.33f : 0.25f));
    }
  }

  private void readTable() throws IOException {
    boolean gaps;
    if (literal) {
      gaps = readProfiles();
    } else {
      Replies.Findings found = next(Replies.Findings.getDefaultInstance());
      if (!found.getSchema().isEmpty()) {
        readSchema(found);
        return;
      }
      gaps = readColumns(found, next(Replies.Values.getDefaultInstance()));
    }
    if (gaps) {
      readFill();
    }
    if (normalizes()) {
      readMoments();
      if (!gaps) {
        data.addAllFill(List.copyOf(data.getMeanList()));
      }
      for (int i = 0; i < data.getMeanCount() && !literal; i++) {
        boolean far = Math.ulp((float) data.getMean(i)) > data.getDeviation(i) / 256.0;
        data.addOrigin(far ? data.getMean(i) : 0);
      }
    }
  }

  /** Returns whether a cell that is used was empty, as {@link #readColumns} does. */
  private boolean readProfiles() throws IOException {
    // These runs hashed a table's cells as floats, which no worker does now.
    data.setHashed(false);
    if (data.getSurvey().getClassesCount() > 0) {
      data.setLabelKind(ColumnKind.LITERAL.toString());
    }
    boolean gaps = false;
    for (Replies.Profiles.Column column :
        next(Replies.Profiles.getDefaultInstance()).getColumnsList()) {
      ColumnKind kind =
          column.getHasNumbers()
              ? ColumnKind.NUMBER
              : column.getValuesCount() > 0 ? ColumnKind.LITERAL : ColumnKind.LEFT_OUT;
      addColumn(kind, column.getValuesList());
      gaps |= kind != ColumnKind.LEFT_OUT && column.getGaps() > 0;
    }
    return gaps;
  }

  private void readSchema(Replies.Findings found) {
    data.setSchema(found.getSchema());
    if (found.getPath().isEmpty()) {
      List<DataSurvey.Shard> separate =
          data.getSurvey().getShardsList().stream()
              .map(shard -> shard.toBuilder().setPerRank(true).build())
              .toList();
      data.setSurvey(data.getSurvey().toBuilder().clearShards().addAllShards(separate));
    }
  }

  private boolean readColumns(Replies.Findings found, Replies.Values all) {
    int label = found.getColumnsCount() - 1;
    boolean gaps = false;
    for (int i = 0; i < label; i++) {
      List<String> values = all.getColumns(i).getWordsList();
      ColumnKind kind =
          values.size() > MAX_CATEGORIES ? ColumnKind.LEFT_OUT : kind(found.getColumns(i));
      addColumn(
          kind, kind.isText() ? Spellings.merged(values, kind == ColumnKind.CODE) : List.of());
      gaps |= kind != ColumnKind.LEFT_OUT && found.getColumns(i).getGaps() && !values.contains("");
    }
    boolean codes = found.getColumns(label).getDeclared();
    setClasses(Spellings.merged(all.getColumns(label).getWordsList(), codes));
    data.setLabelKind(codes ? ColumnKind.CODE.toString() : "");
    return gaps;
  }

  private static ColumnKind kind(Replies.Findings.Column all) {
    if (all.getIdentifier()) {
      return ColumnKind.LEFT_OUT;
    } else if (all.getText()) {
      boolean category = all.getPlainCategory() || (all.getLikelyCategory() && !all.getDoubtful());
      ColumnKind text = all.getDeclared() ? ColumnKind.CODE : ColumnKind.CATEGORY;
      return category ? text : ColumnKind.LEFT_OUT;
    } else if (!all.getDates()) {
      return all.getNumbers() ? ColumnKind.NUMBER : ColumnKind.LEFT_OUT;
    } else if (all.getDayFirst() == all.getMonthFirst()) {
      return ColumnKind.DATE;
    }
    return all.getDayFirst() ? ColumnKind.DATE_DAY_FIRST : ColumnKind.DATE_MONTH_FIRST;
  }

  private void readFill() throws IOException {
    if (isSumNext()) {
      double[] sumsAndCounts = nextSum();
      int inputs = sumsAndCounts.length / 2;
      for (int i = 0; i < inputs; i++) {
        data.addFill(sumsAndCounts[i] / Math.max(1, sumsAndCounts[inputs + i]));
      }
      return;
    }
    Replies.FilledCells cells = next(Replies.FilledCells.getDefaultInstance());
    for (int i = 0; i < cells.getSumsCount(); i++) {
      data.addFill(cells.getSums(i) / (double) Math.max(1, cells.getCounts(i)));
    }
  }

  private void readMoments() throws IOException {
    Replies.Spread spread =
        isSumNext() ? maskedSpread() : next(Replies.Spread.getDefaultInstance());
    data.addAllMean(spread.getMeanList());
    for (double scatter : spread.getScatterList()) {
      float deviation = (float) Math.sqrt(scatter / (double) spread.getCount());
      data.addDeviation(deviation < Float.MIN_NORMAL ? 1 : deviation);
    }
  }

  private Replies.Spread maskedSpread() {
    double[] sumsAndCount = nextSum();
    int inputs = sumsAndCount.length - 1;
    Replies.Spread.Builder spread =
        Replies.Spread.newBuilder().setCount((long) sumsAndCount[inputs]);
    Arrays.stream(sumsAndCount, 0, inputs)
        .forEach(sum -> spread.addMean(sum / sumsAndCount[inputs]));
    Arrays.stream(nextSum()).forEach(spread::addScatter);
    return spread.build();
  }

  private void addColumn(ColumnKind kind, List<String> values) {
    data.addColumns(AgreedData.Column.newBuilder().setKind(kind.toString()).addAllValues(values));
  }

  private void setClasses(List<String> classes) {
    data.setSurvey(data.getSurvey().toBuilder().clearClasses().addAllClasses(classes));
  }

  private boolean normalizes() {
    return "standard".equals(settings.get("--normalize"));
  }

  /** A sum begins with its length in four bytes, and no protobuf message begins with a zero. */
  private boolean isSumNext() {
    return !replies.isEmpty() && replies.getFirst().byteAt(0) == 0;
  }

  /** After its length, a sum has the place and the value of all but its zeros. */
  private double[] nextSum() {
    ByteBuffer bytes = replies.removeFirst().asReadOnlyByteBuffer();
    double[] values =
        new double[Objects.checkIndex(bytes.getInt(), CheckpointFile.MAX_HEAD_VALUES)];
    while (bytes.hasRemaining()) {
      values[bytes.getInt()] = bytes.getDouble();
    }
    return values;
  }

  private <T extends MessageLite> T next(T prototype) throws IOException {
    return parse(prototype, replies.removeFirst());
  }

  private static <T extends MessageLite> T parse(T prototype, ByteString reply) throws IOException {
    return Bounded.parse(prototype, reply.toByteArray(), CheckpointFile.MAX_HEAD_VALUES);
  }
}
