package org.chocosgd.worker.keys;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.util.Optional;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.SSLSession;
import javax.security.auth.x500.X500Principal;
import org.chocosgd.common.exchange.Bytes;

/**
 * One worker's key and certificate, and whom it trusts: one authority, or the cards of a sites
 * file.
 */
public final class TlsCredentials implements LinkSecurity {
  static final String SIGNATURE = "SHA256withECDSA";
  private static final String PROTOCOL = "TLSv1.3";

  private final SSLContext context;
  private final PrivateKey key;
  private final byte[] certificate;
  private final Trust trust;

  TlsCredentials(PrivateKey key, X509Certificate own, Trust trust)
      throws GeneralSecurityException, IOException {
    this.key = key;
    this.trust = trust;
    certificate = own.getEncoded();
    char[] noPassword = {};
    KeyStore mine = emptyStore();
    mine.setKeyEntry("worker", key, noPassword, new Certificate[] {own});
    KeyManagerFactory keys = KeyManagerFactory.getInstance("SunX509");
    keys.init(mine, noPassword);

    context = SSLContext.getInstance(PROTOCOL);
    context.init(keys.getKeyManagers(), trust.managers(), null);
    // No session is ever resumed, so none need be kept. A size of 0 would mean no limit.
    context.getServerSessionContext().setSessionCacheSize(1);
  }

  /** An engine for one connection, on which both ends must show a certificate of this run. */
  public SSLEngine newEngine(boolean dialling) {
    SSLEngine engine = context.createSSLEngine();
    engine.setUseClientMode(dialling);
    engine.setEnabledProtocols(new String[] {PROTOCOL});
    engine.setNeedClientAuth(true);
    return engine;
  }

  /** Whether the other end has proved that it holds the key of this rank. */
  public boolean proves(SSLSession session, int rank) {
    return peerCertificate(session).filter(theirs -> trust.isOf(rank, theirs)).isPresent();
  }

  /** Empty for keys from one authority. */
  public Optional<CardTrust> cards() {
    return trust instanceof CardTrust cards ? Optional.of(cards) : Optional.empty();
  }

  static Optional<X509Certificate> peerCertificate(SSLSession session) {
    try {
      return Optional.of((X509Certificate) session.getPeerCertificates()[0]);
    } catch (SSLPeerUnverifiedException e) {
      return Optional.empty();
    }
  }

  /** The certificate comes first, as a worker that is no neighbour has never seen it. */
  @Override
  public byte[] sign(byte[] statement) {
    try {
      Signature signature = Signature.getInstance(SIGNATURE);
      signature.initSign(key);
      signature.update(statement);
      return Bytes.join(certificate, signature.sign());
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this Java cannot sign with a P-256 key", e);
    }
  }

  @Override
  public boolean verifies(int rank, byte[] statement, byte[] proof) {
    try {
      ByteArrayInputStream in = new ByteArrayInputStream(proof);
      X509Certificate theirs =
          (X509Certificate) CertificateFactory.getInstance("X.509").generateCertificate(in);
      if (!trust.isOf(rank, theirs)) {
        return false;
      }
      Signature signature = Signature.getInstance(SIGNATURE);
      signature.initVerify(theirs.getPublicKey());
      signature.update(statement);
      return signature.verify(in.readAllBytes());
    } catch (GeneralSecurityException forged) {
      return false;
    }
  }

  static X500Principal subject(int rank) {
    return new X500Principal("CN=worker " + rank);
  }

  /** The store stays in memory, and PKCS12 would spend time on stretching its empty password. */
  static KeyStore emptyStore() throws GeneralSecurityException, IOException {
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    return store;
  }
}
