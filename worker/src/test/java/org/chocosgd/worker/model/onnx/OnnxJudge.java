package org.chocosgd.worker.model.onnx;

import static org.assertj.core.api.Assertions.assertThat;

import ai.onnxruntime.OnnxTensor;
import ai.onnxruntime.OrtEnvironment;
import ai.onnxruntime.OrtException;
import ai.onnxruntime.OrtSession;
import java.nio.FloatBuffer;
import java.util.Map;
import java.util.stream.LongStream;

/** Runs an export in ONNX Runtime. */
public final class OnnxJudge {
  private OnnxJudge() {}

  /** The outputs for as many examples as {@code raw} holds. */
  public static float[] run(OnnxModel model, float[] raw) throws OrtException {
    long[] shape =
        LongStream.concat(LongStream.of(1), model.inputShape().stream().mapToLong(side -> side))
            .toArray();
    shape[0] = raw.length / LongStream.of(shape).reduce(1, Math::multiplyExact);
    OrtEnvironment runtime = OrtEnvironment.getEnvironment();
    try (OrtSession.SessionOptions options = new OrtSession.SessionOptions()) {
      options.setIntraOpNumThreads(1);
      try (OrtSession session = runtime.createSession(model.bytes(), options);
          OnnxTensor input = OnnxTensor.createTensor(runtime, FloatBuffer.wrap(raw), shape);
          OrtSession.Result result = session.run(Map.of("input", input))) {
        OnnxTensor output = (OnnxTensor) result.get(model.output()).orElseThrow();
        assertThat(output.getInfo().getShape()).containsExactly(shape[0], model.outputWidth());
        float[] values = new float[(int) shape[0] * model.outputWidth()];
        output.getFloatBuffer().get(values);
        return values;
      }
    }
  }
}
