package org.chocosgd.common.compress;

import java.util.OptionalInt;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.vector.Layout;

/**
 * Only a rank, and maybe the bits of each factor's entries: the rules that take it compress what
 * the workers have together, and not a vector by itself.
 */
record LowRank(int rank, OptionalInt bits) implements Scheme {
  LowRank {
    if (rank < 1 || bits.stream().anyMatch(given -> given < 4 || given > Integer.SIZE)) {
      throw new IllegalArgumentException("a rank of " + rank + " with " + bits);
    }
  }

  /** Reads R or R:BITS. */
  static LowRank parse(String argument) {
    String[] parts = argument.split(":", 2);
    return new LowRank(
        Integer.parseInt(parts[0]),
        parts.length == 1 ? OptionalInt.empty() : OptionalInt.of(Integer.parseInt(parts[1])));
  }

  @Override
  public String spec() {
    return "lowrank:" + rank + (bits.isPresent() ? ":" + bits.getAsInt() : "");
  }

  @Override
  public Codec codec(Layout layout, long seed) {
    throw hasNoCodec();
  }

  @Override
  public double guaranteedDelta(int size) {
    throw hasNoCodec();
  }

  @Override
  public double delta(float[] sample, int size) {
    throw hasNoCodec();
  }

  private BadInputException hasNoCodec() {
    return new BadInputException(
        spec()
            + " belongs to powergossip and powersgd, which need no δ and no tuned γ; choose another --compressor");
  }
}
