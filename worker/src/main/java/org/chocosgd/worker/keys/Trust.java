package org.chocosgd.worker.keys;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.cert.X509Certificate;

/** Whose certificates a worker accepts, and for which ranks. */
sealed interface Trust permits AuthorityTrust, CardTrust {
  javax.net.ssl.TrustManager[] managers() throws GeneralSecurityException, IOException;

  /** Whether this is the certificate of that rank. */
  boolean isOf(int rank, X509Certificate certificate);
}
