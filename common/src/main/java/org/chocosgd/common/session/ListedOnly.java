package org.chocosgd.common.session;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.BinaryOperator;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.Guard;
import org.chocosgd.common.exchange.MessageKind;

/**
 * An agreement in which an optional worker passes values along, but adds none of its own: the run
 * is the same whenever it joins. A first byte says whether there is a value.
 */
record ListedOnly(Agreement all, boolean contributes) implements Agreement {
  private static final byte[] ABSTAINS = {0};

  @Override
  public byte[] combine(byte[] own, BinaryOperator<byte[]> merge) {
    return valueOf(
        all.combine(
            contributes ? marked(own) : ABSTAINS,
            (a, b) ->
                !hasValue(a) ? b : !hasValue(b) ? a : marked(merge.apply(valueOf(a), valueOf(b)))));
  }

  @Override
  public Agreement labelled(MessageKind kind) {
    return new ListedOnly(all.labelled(kind), contributes);
  }

  @Override
  public Agreement guardedBy(Guard guard) {
    return new ListedOnly(all.guardedBy(guard), contributes);
  }

  private static boolean hasValue(byte[] marked) {
    return marked.length > 0 && marked[0] != 0;
  }

  private static byte[] marked(byte[] value) {
    return ByteBuffer.allocate(1 + value.length).put((byte) 1).put(value).array();
  }

  private static byte[] valueOf(byte[] marked) {
    return Arrays.copyOfRange(marked, Math.min(1, marked.length), marked.length);
  }
}
