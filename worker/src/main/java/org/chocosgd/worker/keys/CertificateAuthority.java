package org.chocosgd.worker.keys;

import java.io.IOException;
import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.PublicKey;
import java.security.spec.ECGenParameterSpec;
import java.time.Instant;
import java.util.Date;
import java.util.UUID;
import javax.security.auth.x500.X500Principal;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.ExtendedKeyUsage;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.KeyPurposeId;
import org.bouncycastle.asn1.x509.KeyUsage;
import org.bouncycastle.cert.X509v3CertificateBuilder;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;

/** Signs one run's certificates. The key that signs for others never leaves this object. */
final class CertificateAuthority {
  // No dates bound a certificate, so that neither a wrong clock nor a long run can cut a link. The
  // end is the value that X.509 reserves for "never".
  private static final Instant FROM = Instant.EPOCH;
  private static final Instant UNTIL = Instant.parse("9999-12-31T23:59:59Z");

  private final X500Principal name;
  private final KeyPair keys = newKeyPair();
  private long serial;

  CertificateAuthority() throws GeneralSecurityException {
    this(new X500Principal("CN=choco run " + UUID.randomUUID()));
  }

  private CertificateAuthority(X500Principal name) throws GeneralSecurityException {
    this.name = name;
  }

  /** A new private key and a certificate that it has signed itself, as PEM. */
  static String selfSigned(X500Principal subject) throws GeneralSecurityException, IOException {
    CertificateAuthority own = new CertificateAuthority(subject);
    return own.issue(subject, own.keys);
  }

  /** The authority's own certificate, as PEM. */
  String certificate() throws GeneralSecurityException, IOException {
    return sign(
        draft(name, keys.getPublic())
            .addExtension(Extension.basicConstraints, true, new BasicConstraints(0))
            .addExtension(Extension.keyUsage, true, new KeyUsage(KeyUsage.keyCertSign)));
  }

  /** A new private key and its certificate for this rank, as PEM. */
  String issue(int rank) throws GeneralSecurityException, IOException {
    return issue(TlsCredentials.subject(rank), newKeyPair());
  }

  private String issue(X500Principal subject, KeyPair worker)
      throws GeneralSecurityException, IOException {
    KeyPurposeId[] bothEnds = {KeyPurposeId.id_kp_serverAuth, KeyPurposeId.id_kp_clientAuth};
    return Pem.write(Pem.PRIVATE_KEY, worker.getPrivate().getEncoded())
        + sign(
            draft(subject, worker.getPublic())
                .addExtension(Extension.basicConstraints, true, new BasicConstraints(false))
                .addExtension(Extension.keyUsage, true, new KeyUsage(KeyUsage.digitalSignature))
                .addExtension(Extension.extendedKeyUsage, false, new ExtendedKeyUsage(bothEnds)));
  }

  private X509v3CertificateBuilder draft(X500Principal subject, PublicKey key) {
    return new JcaX509v3CertificateBuilder(
        name, BigInteger.valueOf(++serial), Date.from(FROM), Date.from(UNTIL), subject, key);
  }

  private String sign(X509v3CertificateBuilder draft) throws GeneralSecurityException, IOException {
    try {
      JcaContentSignerBuilder signer = new JcaContentSignerBuilder(TlsCredentials.SIGNATURE);
      return Pem.write(Pem.CERTIFICATE, draft.build(signer.build(keys.getPrivate())).getEncoded());
    } catch (OperatorCreationException e) {
      throw new GeneralSecurityException(e);
    }
  }

  private static KeyPair newKeyPair() throws GeneralSecurityException {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
    generator.initialize(new ECGenParameterSpec("secp256r1"));
    return generator.generateKeyPair();
  }
}
