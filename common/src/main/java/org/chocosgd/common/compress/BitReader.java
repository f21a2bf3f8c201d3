package org.chocosgd.common.compress;

import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.Message;

/** Reads what {@link BitWriter} wrote, and refuses to read past the message's end. */
final class BitReader {
  /** A word that is read from a bit offset holds at least this many of the message's bits. */
  private static final int WINDOW = 57;

  private static final int ENTRIES_PER_LOAD = 6;

  private final byte[] bytes;
  private final int length;
  private final int sender;
  private final long step;
  private long position;

  BitReader(Message message, int sender, long step) {
    bytes = message.bytes();
    length = message.length();
    this.sender = sender;
    this.step = step;
  }

  /** Reads up to 32 bits. */
  int read(int bits) {
    long word = peek();
    advance(bits);
    return (int) (word & ((1L << bits) - 1));
  }

  float readFloat() {
    return finite(Float.intBitsToFloat(read(Float.SIZE)));
  }

  /** Reads a float that stands for a norm. */
  float readScale() {
    float scale = readFloat();
    if (scale < 0) {
      throw malformed("a scale is negative");
    }
    return scale;
  }

  /** Reads a Rice code, whose value must be below {@code bound}. */
  int readRice(int shift, int bound) {
    long word = peek();
    int run = Long.numberOfTrailingZeros(word);
    if (run + 1 + shift > WINDOW) {
      return readLongRice(shift, bound);
    }
    advance(run + 1L + shift);
    return below(bound, ((long) run << shift) | ((word >>> (run + 1)) & ((1L << shift) - 1)));
  }

  /**
   * Reads {@code count} ascending positions in [from, to). Each comes as its gap in Rice(shift),
   * and then a field of up to 32 bits.
   */
  void readEntries(
      int count, int shift, int from, int to, int[] positions, int fieldBits, int[] fields) {
    long lowMask = (1L << shift) - 1;
    long fieldMask = (1L << fieldBits) - 1;
    int fixedBits = 1 + shift + fieldBits;
    // A local position stays in a register, and each entry waits for the one before.
    long at = position;
    int next = from;
    for (int i = 0; i < count; i++) {
      long word = peek(at);
      int run = Long.numberOfTrailingZeros(word);
      if (run + fixedBits <= WINDOW && at + WINDOW <= 8L * length) {
        long rest = word >>> (run + 1);
        next += below(to - next, ((long) run << shift) | (rest & lowMask));
        fields[i] = (int) ((rest >>> shift) & fieldMask);
        at += run + fixedBits;
      } else {
        position = at;
        next += readRice(shift, to - next);
        fields[i] = read(fieldBits);
        at = position;
      }
      positions[i] = next++;
    }
    position = at;
  }

  /**
   * Reads what {@link BitWriter#writeLevel} wrote, {@code count} times: ascending positions in [0,
   * end), and codes of 2·level + sign for levels from 1 to {@code topLevel}.
   */
  void readLevels(
      int count, int gapShift, int end, int[] positions, int shift, int topLevel, int[] codes) {
    long gapMask = (1L << gapShift) - 1;
    long mask = (1L << shift) - 1;
    long lastWindow = 8L * length - WINDOW;
    long at = position;
    int next = 0;
    int fixedBits = gapShift + shift + 3;
    for (int i = 0; i < count; ) {
      // Entries are short, so one load serves several, and only shifts lie between them.
      long word = peek(at);
      int left = at <= lastWindow ? WINDOW : 0;
      int first = i;
      for (int last = Math.min(count, i + ENTRIES_PER_LOAD); i < last; i++) {
        int gapRun = Long.numberOfTrailingZeros(word);
        long gap = word >>> 1 >>> gapRun;
        long level = word >>> (gapShift + 2) >>> gapRun;
        int run = Long.numberOfTrailingZeros(level);
        int bits = gapRun + run + fixedBits;
        if (bits > left) {
          break;
        }
        left -= bits;
        at += bits;
        word = level >>> (shift + 1) >>> run;
        next += below(end - next, ((long) gapRun << gapShift) | (gap & gapMask));
        positions[i] = next++;
        int excess = below(topLevel, ((long) run << shift) | ((level >>> 1 >>> run) & mask));
        codes[i] = 2 * (excess + 1) + ((int) (gap >>> gapShift) & 1);
      }
      if (i == first) {
        position = at;
        next += readRice(gapShift, end - next);
        positions[i] = next++;
        int sign = read(1);
        codes[i++] = 2 * (readRice(shift, topLevel) + 1) + sign;
        at = position;
      }
    }
    position = at;
  }

  private int readLongRice(int shift, int bound) {
    long zeros = 0;
    int run = Long.numberOfTrailingZeros(peek());
    while (run >= WINDOW) {
      advance(WINDOW);
      zeros += WINDOW;
      run = Long.numberOfTrailingZeros(peek());
    }
    advance(run + 1L);
    return below(bound, (Math.min(zeros + run, Integer.MAX_VALUE) << shift) | read(shift));
  }

  private int below(int bound, long value) {
    if (value >= bound) {
      throw malformed("a position or level is out of range");
    }
    return (int) value;
  }

  /**
   * At a byte boundary, passes {@code count} bytes for the caller to read. Returns their offset.
   */
  int claim(int count) {
    int at = (int) (position >>> 3);
    advance(8L * count);
    return at;
  }

  byte[] bytes() {
    return bytes;
  }

  float finite(float value) {
    if (!Float.isFinite(value)) {
      throw notFinite();
    }
    return value;
  }

  /** Checks that nothing is left but the zeros that fill the last byte. */
  void finish() {
    if (8L * length - position >= 8 || peek() != 0) {
      throw malformed("it goes on after the last tensor");
    }
  }

  RunFailedException notFinite() {
    return malformed("it holds a value that is not finite");
  }

  RunFailedException malformed(String why) {
    int from = sender;
    long at = step;
    return new RunFailedException(
        names ->
            "the message of %s for step %d is malformed: %s"
                .formatted(names.worker(from), at, why));
  }

  /** At least 57 bits from so many ahead, with zeros beyond the message's end. */
  long peekAhead(int bits) {
    return peek(position + bits);
  }

  private long peek() {
    return peek(position);
  }

  private long peek(long at) {
    return LittleEndian.word(bytes, (int) (at >>> 3), length) >>> (at & 7);
  }

  void advance(long bits) {
    position += bits;
    if (position > 8L * length) {
      throw malformed("it ends early, after " + length + " bytes");
    }
  }
}
