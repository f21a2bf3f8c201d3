package org.chocosgd.worker.check;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.concurrent.TimeUnit;
import javax.crypto.Cipher;
import javax.crypto.KeyGenerator;
import javax.crypto.SecretKey;
import javax.crypto.spec.GCMParameterSpec;

/**
 * Encrypts zeros under a throwaway key. The JDK uses the processor's AES instructions only from
 * code that has been called thousands of times, so a check would otherwise measure TLS and not the
 * link.
 */
final class CipherWarmUp {
  private static final int CALLS = 20_000;
  private static final long MOST_NANOS = TimeUnit.SECONDS.toNanos(1);

  private CipherWarmUp() {}

  static void run() {
    try {
      KeyGenerator keys = KeyGenerator.getInstance("AES");
      keys.init(256);
      SecretKey key = keys.generateKey();
      Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
      ByteBuffer plain = ByteBuffer.allocate(128);
      ByteBuffer sealed = ByteBuffer.allocate(256);
      long start = System.nanoTime();
      for (int call = 0; call < CALLS && System.nanoTime() - start < MOST_NANOS; call++) {
        GCMParameterSpec nonce =
            new GCMParameterSpec(128, ByteBuffer.allocate(12).putInt(call).array());
        cipher.init(Cipher.ENCRYPT_MODE, key, nonce);
        cipher.doFinal(plain.clear(), sealed.clear());
        cipher.init(Cipher.DECRYPT_MODE, key, nonce);
        cipher.doFinal(sealed.flip(), plain.clear());
      }
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every Java platform has AES-GCM", e);
    }
  }
}
