package org.chocosgd.worker.train;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.Map;
import org.chocosgd.common.Sha256;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Weights;

/** The hashes by which workers compare their networks and weights. */
final class Fingerprints {
  private Fingerprints() {}

  /** Known once the workers have agreed on the data, which gives the network its shape. */
  static Map<String, String> ofModel(Network network, Weights start) {
    Map<String, String> settings = new LinkedHashMap<>();
    settings.put("the hash of the network (--model)", network.fingerprint());
    settings.put("the hash of the initial weights", sha256(start.parameters()));
    settings.put("the hash of the initial statistics", sha256(start.statistics()));
    return settings;
  }

  /** Of the values as little-endian float32. */
  static String sha256(float[] values) {
    MessageDigest digest = Sha256.start();
    ByteBuffer block = ByteBuffer.allocate(1 << 16).order(ByteOrder.LITTLE_ENDIAN);
    int perBlock = block.capacity() / Float.BYTES;
    for (int from = 0; from < values.length; from += perBlock) {
      int count = Math.min(perBlock, values.length - from);
      block.asFloatBuffer().put(values, from, count);
      digest.update(block.array(), 0, count * Float.BYTES);
    }
    return Sha256.hex(digest);
  }

  static String sha256(byte[] bytes) {
    return HexFormat.of().formatHex(Sha256.start().digest(bytes));
  }
}
