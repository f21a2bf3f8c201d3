package org.chocosgd.common.link;

/** The bytes of one chunk, which are valid only during the call that is given them. */
public interface Payload {
  int length();

  void copyTo(byte[] target, int offset);
}
