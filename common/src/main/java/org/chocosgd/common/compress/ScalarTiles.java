package org.chocosgd.common.compress;

/** Plain loops, for a tile of any length. */
final class ScalarTiles implements Tiles {
  @Override
  public void packFloats(float[] a, int i, float[] b, int j, int count, byte[] out, int at) {
    for (int n = 0; n < count; n++) {
      LittleEndian.setFloat(out, at + Float.BYTES * n, a[i + n] - b[j + n]);
    }
  }

  @Override
  public boolean allFinite(byte[] in, int at, int count) {
    for (int n = 0; n < count; n++) {
      if (!Float.isFinite(LittleEndian.getFloat(in, at + Float.BYTES * n))) {
        return false;
      }
    }
    return true;
  }

  @Override
  public void addFloats(byte[] in, int at, float scale, float[] target, int from, int count) {
    for (int n = 0; n < count; n++) {
      target[from + n] += scale * LittleEndian.getFloat(in, at + Float.BYTES * n);
    }
  }

  @Override
  public void pullFloats(
      byte[] in, byte[] own, int at, float weight, float[] pull, int from, int count) {
    for (int n = 0; n < count; n++) {
      int offset = at + Float.BYTES * n;
      pull[from + n] +=
          weight * (LittleEndian.getFloat(in, offset) - LittleEndian.getFloat(own, offset));
    }
  }

  @Override
  public void packSigns(
      float[] a, int i, float[] b, int j, int count, byte[] out, int at, float[] lanes) {
    if (count < SIZE) {
      int bits = 0;
      for (int n = 0; n < count; n++) {
        float value = a[i + n] - b[j + n];
        bits = ((n & 7) == 0 ? 0 : bits) | (signBit(value) << (n & 7));
        out[at + (n >>> 3)] = (byte) bits;
        lanes[n & (COLUMNS - 1)] += Math.abs(value);
      }
      return;
    }
    for (int column = 0; column < COLUMNS; column++) {
      int word = 0;
      float sum = lanes[column];
      for (int n = column; n < SIZE; n += COLUMNS) {
        float value = a[i + n] - b[j + n];
        word = (word << 1) | signBit(value);
        sum += Math.abs(value);
      }
      LittleEndian.setInt(out, at + Integer.BYTES * column, word);
      lanes[column] = sum;
    }
  }

  @Override
  public void addSigns(byte[] in, int at, float value, float[] target, int from, int count) {
    if (count < SIZE) {
      for (int n = 0; n < count; n++) {
        target[from + n] += signed(value, bitOnTop(in, at, n));
      }
      return;
    }
    for (int column = 0; column < COLUMNS; column++) {
      int word = LittleEndian.getInt(in, at + Integer.BYTES * column);
      for (int n = column; n < SIZE; n += COLUMNS) {
        target[from + n] += signed(value, word);
        word <<= 1;
      }
    }
  }

  @Override
  public void pullSigns(
      byte[] in,
      float scale,
      byte[] own,
      float ownScale,
      int at,
      float weight,
      float[] pull,
      int from,
      int count) {
    if (count < SIZE) {
      for (int n = 0; n < count; n++) {
        pull[from + n] +=
            weight * (signed(scale, bitOnTop(in, at, n)) - signed(ownScale, bitOnTop(own, at, n)));
      }
      return;
    }
    for (int column = 0; column < COLUMNS; column++) {
      int theirs = LittleEndian.getInt(in, at + Integer.BYTES * column);
      int ours = LittleEndian.getInt(own, at + Integer.BYTES * column);
      for (int n = column; n < SIZE; n += COLUMNS) {
        pull[from + n] += weight * (signed(scale, theirs) - signed(ownScale, ours));
        theirs <<= 1;
        ours <<= 1;
      }
    }
  }

  @Override
  public void markAbove(
      float[] a, int i, float[] b, int j, int count, int floor, int[] marks, int at) {
    for (int start = 0; start < count; start += Integer.SIZE) {
      int word = 0;
      for (int n = Math.min(count, start + Integer.SIZE) - 1; n >= start; n--) {
        word = (word << 1) | ((floor - TensorPasses.magnitude(a[i + n] - b[j + n])) >>> 31);
      }
      marks[at + start / Integer.SIZE] = word;
    }
  }

  @Override
  public void markOnes(
      float[] a,
      int i,
      float[] b,
      int j,
      float factor,
      long key,
      int[] ones,
      int[] others,
      int[] signs,
      int at) {
    for (int column = 0; column < COLUMNS; column++) {
      int marked = 0;
      int doubtful = 0;
      int negative = 0;
      for (int n = column; n < SIZE; n += COLUMNS) {
        float value = a[i + n] - b[j + n];
        float scaled = Math.abs(value * factor);
        float dither = TensorPasses.dither(key, i + n);
        marked =
            2 * marked
                + ((Float.floatToRawIntBits(dither) - TensorPasses.magnitude(scaled)) >>> 31);
        doubtful =
            2 * doubtful
                + ((TensorPasses.SURELY_ONE - TensorPasses.magnitude(scaled - dither - 0.5f))
                    >>> 31);
        negative = 2 * negative + (Float.floatToRawIntBits(value) >>> 31);
      }
      ones[at + column] = marked & ~doubtful;
      others[at + column] = marked & doubtful;
      signs[at + column] = negative;
    }
  }

  @Override
  public void addOnes(int[] ones, int[] signs, int at, float value, float[] target, int from) {
    int bits = Float.floatToRawIntBits(value);
    for (int n = 0; n < SIZE; n++) {
      int row = n / COLUMNS;
      int sign = (signs[at + n % COLUMNS] << row) & Integer.MIN_VALUE;
      target[from + n] +=
          Float.intBitsToFloat((sign ^ bits) & ((ones[at + n % COLUMNS] << row) >> 31));
    }
  }

  @Override
  public void markDithered(
      float[] a, int i, float[] b, int j, int count, float factor, long key, int[] marks, int at) {
    for (int start = 0; start < count; start += Integer.SIZE) {
      int word = 0;
      for (int n = Math.min(count, start + Integer.SIZE) - 1; n >= start; n--) {
        int floor = Float.floatToRawIntBits(TensorPasses.dither(key, i + n));
        word =
            (word << 1) | ((floor - TensorPasses.magnitude((a[i + n] - b[j + n]) * factor)) >>> 31);
      }
      marks[at + start / Integer.SIZE] = word;
    }
  }

  /** Adding zero turns −0.0 into +0.0. */
  private static int signBit(float value) {
    return Float.floatToRawIntBits(value + 0f) >>> 31;
  }

  private static int bitOnTop(byte[] in, int at, int n) {
    return in[at + (n >>> 3)] << (31 - (n & 7));
  }

  /** −value if the top bit is set. Signs are random, so a branch would be mispredicted. */
  private static float signed(float value, int word) {
    return Float.intBitsToFloat(Float.floatToRawIntBits(value) ^ (word & Integer.MIN_VALUE));
  }
}
