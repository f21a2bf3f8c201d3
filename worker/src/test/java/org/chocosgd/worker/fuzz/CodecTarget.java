package org.chocosgd.worker.fuzz;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.compress.Codec;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;

/** A codec's two ways to read a message must agree on it, and let in only finite values. */
final class CodecTarget implements FuzzTarget {
  private static final Layout LAYOUT =
      new Layout(
          List.of(
              new Tensor("vector0", 0, 1, 1),
              new Tensor("vector1", 1, 7, 1),
              new Tensor("vector2", 8, 64, 1),
              new Tensor("vector3", 72, 333, 1)));
  private static final int SENDER = 1;
  private static final long STEP = 3;

  private final Codec codec;
  private final Message own = new Message();

  CodecTarget(String spec) {
    codec = Compressor.parse(spec).codec(LAYOUT, 0);
    codec.encode(vector(1), 0, STEP, own);
  }

  @Override
  public List<byte[]> seeds() {
    List<byte[]> seeds = new ArrayList<>();
    for (double density : new double[] {0, 0.02, 0.3, 1}) {
      Message message = new Message();
      codec.encode(vector(density), SENDER, STEP, message);
      seeds.add(message.toByteArray());
    }
    return seeds;
  }

  @Override
  public boolean accepts(byte[] input) {
    Message message = Message.of(input);
    float[] sum = new float[LAYOUT.size()];
    float[] pull = new float[LAYOUT.size()];
    Codec.Round round =
        new Codec.Round(
            STEP, 0, own, new int[] {SENDER}, new Message[] {message}, new float[] {0.5f});
    boolean added = succeeds(() -> codec.add(message, SENDER, STEP, 0.5f, sum));
    if (added != succeeds(() -> codec.applyRound(round, new float[LAYOUT.size()], pull))) {
      throw new AssertionError("add and applyRound disagree on whether the message is valid");
    }
    for (int i = 0; added && i < sum.length; i++) {
      if (!Float.isFinite(sum[i]) || !Float.isFinite(pull[i])) {
        throw new AssertionError("entry " + i + " is not finite");
      }
    }
    return added;
  }

  private static boolean succeeds(Runnable read) {
    try {
      read.run();
      return true;
    } catch (RunFailedException refused) {
      return false;
    }
  }

  private static float[] vector(double density) {
    Random random = new Random(0);
    float[] vector = new float[LAYOUT.size()];
    for (int i = 0; i < vector.length; i++) {
      vector[i] = random.nextDouble() < density ? (float) random.nextGaussian() : 0;
    }
    return vector;
  }
}
