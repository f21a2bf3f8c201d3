package org.chocosgd.worker.model.archive;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import org.chocosgd.worker.model.dl4j.Nd4jRuntime;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.preprocessor.NormalizerStandardize;
import org.nd4j.linalg.dataset.api.preprocessor.serializer.NormalizerSerializer;
import org.nd4j.linalg.factory.Nd4j;

class Nd4jRowFormatTest {
  @Test
  void rowsAndNormalizersHaveNd4jsBytes() throws Exception {
    Nd4jRuntime.start();
    float[] values = {1.5f, 2, 3e9f};
    var ours = new ByteArrayOutputStream();
    Nd4jRowFormat.write(values.length, sink -> sink.put(values, 0, values.length), ours);
    INDArray row = Nd4j.create(DataType.FLOAT, 1, values.length);
    row.data().setData(values);

    var plain = new ByteArrayOutputStream();
    Nd4j.write(row, new DataOutputStream(plain));
    var normalizer = new ByteArrayOutputStream();
    NormalizerSerializer.getDefault().write(new NormalizerStandardize(row, row), normalizer);

    assertThat(ours.toByteArray()).isEqualTo(plain.toByteArray());
    assertThat(Nd4jRowFormat.normalizer(values, values)).isEqualTo(normalizer.toByteArray());
  }
}
