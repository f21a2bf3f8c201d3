package org.chocosgd.common.vector;

/** A vector that is read and written piece by piece, as it may lie in another process. */
public interface VectorView {
  int length();

  /** Copies so many values, from an index on, to the start of an array. */
  void read(int from, float[] into, int count);

  /** The reverse of {@link #read}. */
  void write(int from, float[] values, int count);

  static VectorView of(float[] vector) {
    return new VectorView() {
      @Override
      public int length() {
        return vector.length;
      }

      @Override
      public void read(int from, float[] into, int count) {
        System.arraycopy(vector, from, into, 0, count);
      }

      @Override
      public void write(int from, float[] values, int count) {
        System.arraycopy(values, 0, vector, from, count);
      }
    };
  }
}
