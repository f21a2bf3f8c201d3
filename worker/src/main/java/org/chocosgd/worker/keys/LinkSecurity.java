package org.chocosgd.worker.keys;

import java.net.InetAddress;

/** How a worker's links are protected: by TLS with {@link TlsCredentials}, or not at all. */
public sealed interface LinkSecurity permits TlsCredentials, LinkSecurity.Plain {
  /** Plain TCP, and how far it may go. */
  enum Plain implements LinkSecurity {
    ON_LOOPBACK,
    ANYWHERE
  }

  /** A proof, which any worker can check, that this one said so. It is empty without TLS. */
  default byte[] sign(byte[] statement) {
    return new byte[0];
  }

  /** Whether the proof shows that this rank said so. Without TLS, anyone may speak as any rank. */
  default boolean verifies(int rank, byte[] statement, byte[] proof) {
    return true;
  }

  /** Whether a worker may listen on this address, or dial it. */
  default boolean allows(InetAddress address) {
    return this != Plain.ON_LOOPBACK || address.isLoopbackAddress();
  }
}
