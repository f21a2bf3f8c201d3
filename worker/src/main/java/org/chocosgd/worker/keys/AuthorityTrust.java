package org.chocosgd.worker.keys;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.X509Certificate;
import javax.net.ssl.TrustManagerFactory;

/** Trusts the certificates that one run's authority has signed. */
record AuthorityTrust(X509Certificate authority) implements Trust {
  @Override
  public javax.net.ssl.TrustManager[] managers() throws GeneralSecurityException, IOException {
    KeyStore trusted = TlsCredentials.emptyStore();
    trusted.setCertificateEntry("authority", authority);
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(trusted);
    return trust.getTrustManagers();
  }

  @Override
  public boolean isOf(int rank, X509Certificate certificate) {
    try {
      certificate.verify(authority.getPublicKey());
      return certificate.getSubjectX500Principal().equals(TlsCredentials.subject(rank));
    } catch (GeneralSecurityException forged) {
      return false;
    }
  }
}
