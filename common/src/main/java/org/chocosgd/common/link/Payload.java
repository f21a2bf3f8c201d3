package org.chocosgd.common.link;

import com.google.protobuf.ByteString;

/** The bytes of one chunk, which are valid only during the call that is given them. */
public interface Payload {
  int length();

  void copyTo(byte[] target, int offset);

  static Payload of(ByteString bytes) {
    return new Payload() {
      @Override
      public int length() {
        return bytes.size();
      }

      @Override
      public void copyTo(byte[] target, int offset) {
        bytes.copyTo(target, offset);
      }
    };
  }
}
