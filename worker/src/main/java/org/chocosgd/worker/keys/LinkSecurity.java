package org.chocosgd.worker.keys;

import java.net.InetAddress;
import org.chocosgd.common.mask.Signer;

/** How a worker's links are protected: by TLS with {@link TlsCredentials}, or not at all. */
public sealed interface LinkSecurity extends Signer permits TlsCredentials, LinkSecurity.Plain {
  /** Plain TCP, and how far it may go. */
  enum Plain implements LinkSecurity {
    /** Between the workers of one user, who prove a {@link UserSecret}. */
    ON_LOOPBACK,
    ANYWHERE
  }

  /** The proof is empty without TLS. */
  @Override
  default byte[] sign(byte[] statement) {
    return new byte[0];
  }

  /** Without TLS, anyone may speak as any rank. */
  @Override
  default boolean verifies(int rank, byte[] statement, byte[] proof) {
    return true;
  }

  /** Whether a worker may listen on this address, or dial it. */
  default boolean allows(InetAddress address) {
    return this != Plain.ON_LOOPBACK || address.isLoopbackAddress();
  }
}
