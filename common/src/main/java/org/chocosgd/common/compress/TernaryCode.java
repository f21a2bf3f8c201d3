package org.chocosgd.common.compress;

import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.stream.IntStream;

/**
 * A Huffman code for four entries that are each 0 or ±1, at one density: which are not zero, and
 * then their signs. One look-up decodes all four, where a Rice code takes its entries one by one.
 */
final class TernaryCode {
  private static final int DENSITY_BITS = 3;

  /** Code c is made for entries of which (c + 1) twelfths are not zero. */
  private static final int TWELFTHS = 12;

  private static final int ENTRIES = 4;
  private static final int MASKS = 1 << ENTRIES;

  /**
   * No mask counts as rarer than this, so that no code with its signs is longer than the table's.
   */
  private static final int RAREST = 80;

  private static final int LONGEST = 12;
  private static final int HALF = Short.SIZE;

  private static final TernaryCode[] CODES =
      IntStream.range(0, 1 << DENSITY_BITS).mapToObj(TernaryCode::new).toArray(TernaryCode[]::new);

  /** By 16·signs + mask: the code above a byte with its length. */
  private final int[] codes = new int[MASKS * MASKS];

  /**
   * By the next bits: a byte with the length, the mask above it, and the signs 16 bits above that.
   */
  private final int[] symbols = new int[1 << LONGEST];

  /** A set of masks, which is a node of the code's tree. */
  private record Node(int weight, int masks) {}

  private TernaryCode(int density) {
    int[] prefixes = new int[MASKS];
    int[] lengths = new int[MASKS];
    Queue<Node> nodes =
        new PriorityQueue<>(Comparator.comparingInt(Node::weight).thenComparingInt(Node::masks));
    for (int mask = 0; mask < MASKS; mask++) {
      int weight = 1;
      for (int entry = 0; entry < ENTRIES; entry++) {
        weight *= (mask >> entry & 1) == 1 ? density + 1 : TWELFTHS - density - 1;
      }
      nodes.add(
          new Node(
              Math.max(weight, TWELFTHS * TWELFTHS * TWELFTHS * TWELFTHS / RAREST), 1 << mask));
    }
    while (nodes.size() > 1) {
      Node zero = nodes.remove();
      Node one = nodes.remove();
      for (int mask = 0; mask < MASKS; mask++) {
        if (((zero.masks | one.masks) >> mask & 1) == 1) {
          prefixes[mask] = (prefixes[mask] << 1) | (one.masks >> mask & 1);
          lengths[mask]++;
        }
      }
      nodes.add(new Node(zero.weight + one.weight, zero.masks | one.masks));
    }
    for (int symbol = 0; symbol < codes.length; symbol++) {
      enter(symbol % MASKS, symbol / MASKS, prefixes[symbol % MASKS], lengths[symbol % MASKS]);
    }
  }

  private void enter(int mask, int signs, int prefix, int prefixLength) {
    int code = prefix;
    int length = prefixLength;
    for (int entry = 0; entry < ENTRIES; entry++) {
      if ((mask >> entry & 1) == 1) {
        code |= (signs >> entry & 1) << length++;
      }
    }
    codes[MASKS * signs + mask] = (code << Byte.SIZE) | length;
    for (int bits = code; bits < symbols.length; bits += 1 << length) {
      symbols[bits] = ((((signs & mask) << HALF) | mask) << Byte.SIZE) | length;
    }
  }

  /**
   * Writes the density, the length of the first of two parts, and each part: half of the words of
   * 32 entries that are not zero, with their signs.
   *
   * @param halves scratch space, twice as long as the masks
   */
  static void write(int[] masks, int[] signs, int nonzero, long[] halves, BitWriter out) {
    int twelfths = Math.round((float) TWELFTHS * nonzero / (Integer.SIZE * masks.length));
    int density = Math.max(0, Math.min(CODES.length - 1, twelfths - 1));
    int[] codes = CODES[density].codes;

    int firstPart = 0;
    for (int h = 0; h < halves.length; h++) {
      halves[h] =
          encode(codes, masks[h / 2] >>> (HALF * (h % 2)), signs[h / 2] >>> (HALF * (h % 2)));
      firstPart += h < masks.length ? (byte) halves[h] : 0;
    }
    out.write(density, DENSITY_BITS);
    out.write(firstPart, partBits(masks));
    for (long half : halves) {
      out.write(half >>> Byte.SIZE, (byte) half);
    }
  }

  /** The code of sixteen entries, above a byte with its length. */
  private static long encode(int[] codes, int mask, int signs) {
    long bits = 0;
    int length = 0;
    for (int shift = 0; shift < HALF; shift += ENTRIES) {
      int code =
          codes[((signs >>> shift) & (MASKS - 1)) * MASKS + ((mask >>> shift) & (MASKS - 1))];
      bits |= (long) (code >>> Byte.SIZE) << length;
      length += code & 0xFF;
    }
    return (bits << Byte.SIZE) | length;
  }

  /** Each look-up waits for the one before, so the two parts are read side by side. */
  static void read(BitReader in, int[] masks, int[] signs) {
    int[] symbols = CODES[in.read(DENSITY_BITS)].symbols;
    int firstPart = in.read(partBits(masks));
    int words = masks.length / 2;
    int first = 0;
    int second = firstPart;
    for (int h = 0; h < masks.length; h++) {
      long one = decode(symbols, in.peekAhead(first));
      long other = decode(symbols, in.peekAhead(second));
      first += (int) (one >>> Integer.SIZE);
      second += (int) (other >>> Integer.SIZE);
      shiftIn((int) one, masks, signs, h / 2);
      shiftIn((int) other, masks, signs, words + h / 2);
    }
    in.advance(second);
    if (first != firstPart) {
      throw in.malformed("a block's parts do not meet");
    }
  }

  /**
   * Sixteen entries: their mask, their signs above it, and the length of their code above those.
   */
  private static long decode(int[] symbols, long next) {
    long bits = next;
    int half = 0;
    long length = 0;
    for (int shift = 0; shift < HALF; shift += ENTRIES) {
      int symbol = symbols[(int) bits & ((1 << LONGEST) - 1)];
      // A shift takes only the low six bits of its count, which are the length.
      bits >>>= symbol;
      length += symbol & 0xFF;
      half |= (symbol >>> Byte.SIZE) << shift;
    }
    return (length << Integer.SIZE) | Integer.toUnsignedLong(half);
  }

  private static void shiftIn(int half, int[] masks, int[] signs, int word) {
    masks[word] = (masks[word] >>> HALF) | (half << HALF);
    signs[word] = (signs[word] >>> HALF) | (half & ~0xFFFF);
  }

  private static int partBits(int[] masks) {
    return Integer.SIZE - Integer.numberOfLeadingZeros(masks.length * ENTRIES * LONGEST);
  }
}
