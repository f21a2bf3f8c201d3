package org.chocosgd.worker.model.dl4j;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.RowStream;
import org.chocosgd.worker.data.Shape;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;

/** The rows of a {@link DataSetIterator}. One that cannot be reset is kept in memory. */
public final class IteratorRows implements RowStream {
  /** One DataSet on the heap: an iterator may use its arrays again. */
  @SuppressWarnings("ArrayRecordComponent")
  private record Block(Shape shape, float[] features, float[] labels) {}

  private final DataSetIterator iterator;
  private final InputFormat inputFormat;
  private final int outputs;
  private final int classes;
  private final Shape shape;
  private final int firstRows;
  private final List<Block> kept = new ArrayList<>();
  private int blocksRead;
  private @Nullable Block block;
  private int row;

  public IteratorRows(DataSetIterator iterator, UserModel model) {
    this.iterator = iterator;
    inputFormat = InputFormat.of(model.networkConfig());
    outputs = model.networkConfig().outputWidth();
    classes = model.task().hasClasses() ? Math.max(2, outputs) : 0;
    rewind();
    Block first = nextBlock();
    if (first == null) {
      throw new BadInputException("the iterator has no rows; each worker needs at least one");
    }
    shape = first.shape();
    firstRows = first.labels().length;
  }

  /** The rows of the first DataSet. */
  public int batchSize() {
    return firstRows;
  }

  @Override
  public Shape shape() {
    return shape;
  }

  @Override
  public int classes() {
    return classes;
  }

  @Override
  public void rewind() {
    if (iterator.resetSupported()) {
      iterator.reset();
    }
    blocksRead = 0;
    block = null;
  }

  @Override
  public boolean next(Batch batch, int slot) {
    if (block == null || row == block.labels().length) {
      block = nextBlock();
      row = 0;
    }
    if (block == null) {
      return false;
    }
    if (!block.shape().equals(shape)) {
      throw new BadInputException(
          "the iterator gives %s after %s; give all rows one shape"
              .formatted(block.shape(), shape));
    }
    System.arraycopy(
        block.features(), row * shape.size(), batch.features(), slot * shape.size(), shape.size());
    batch.targets()[slot] = block.labels()[row];
    batch.labels()[slot] = classes == 0 ? 0 : (int) block.labels()[row];
    row++;
    return true;
  }

  private @Nullable Block nextBlock() {
    if (blocksRead < kept.size()) {
      return kept.get(blocksRead++);
    }
    while (iterator.hasNext()) {
      DataSet rows = iterator.next();
      if (rows.numExamples() > 0) {
        Block read = read(rows);
        if (!iterator.resetSupported()) {
          kept.add(read);
          blocksRead++;
        }
        return read;
      }
    }
    return null;
  }

  private Block read(DataSet rows) {
    if (rows.hasMaskArrays() || rows.getLabels() == null || rows.getLabels().rank() > 2) {
      throw new BadInputException("the iterator must give one label for each row, and no masks");
    }
    INDArray given = rows.getFeatures();
    // Ours are channels first for an image, and step by step for a sequence.
    INDArray ordered =
        given.rank() == 4 && inputFormat.channelsLast()
            ? given.permute(0, 3, 1, 2)
            : given.rank() == 3 && !inputFormat.channelsLast() ? given.permute(0, 2, 1) : given;
    float[] features = values(ordered);
    int count = rows.numExamples();
    Shape form =
        ordered.rank() == 4
            ? new Shape.Image((int) ordered.size(1), (int) ordered.size(2), (int) ordered.size(3))
            : new Shape.Features(features.length / count);
    float[] all = values(rows.getLabels());
    float[] labels = new float[count];
    for (int i = 0; i < count; i++) {
      labels[i] = label(all, i * (all.length / count), all.length / count);
    }
    return new Block(form, features, labels);
  }

  /** From a quantity, a class's number, a sign, or a one-hot row. */
  private float label(float[] all, int from, int width) {
    float first = all[from];
    if (width == 1
        && (classes == 0 || (first >= 0 && first < classes && first == Math.rint(first)))) {
      return first;
    } else if (width == 1 && outputs == 1 && first == -1) {
      return 0;
    }
    int hot = -1;
    int cold = 0;
    for (int i = 0; i < width; i++) {
      hot = all[from + i] == 1 ? i : hot;
      cold += all[from + i] == 0 || all[from + i] == -1 ? 1 : 0;
    }
    if (width != outputs || hot < 0 || cold != width - 1) {
      throw new BadInputException(
          "the network has %d outputs, and a row has the label %s; give one class for each row, one-hot or as its number, or one quantity for one output"
              .formatted(
                  outputs,
                  Arrays.toString(Arrays.copyOfRange(all, from, from + Math.min(width, 10)))));
    }
    return (float) hot;
  }

  private static float[] values(INDArray array) {
    float[] values = new float[Math.toIntExact(array.length())];
    try (INDArray dense = array.castTo(DataType.FLOAT).dup('c')) {
      Nd4jRuntime.memory(dense).get(values);
    }
    for (float value : values) {
      if (!Float.isFinite(value)) {
        throw new BadInputException(
            "the iterator gives a value that is " + value + "; fill it in, or leave its row out");
      }
    }
    return values;
  }
}
