package org.chocosgd.worker.keys;

import java.nio.ByteBuffer;
import java.security.cert.X509Certificate;
import java.util.Base64;
import java.util.Optional;
import java.util.regex.Pattern;
import javax.security.auth.x500.X500Principal;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.link.Address;
import org.jspecify.annotations.Nullable;

/**
 * What a site makes public: its name, its certificate, and where it listens. See docs/sites.md.
 *
 * @param address null for a site that only dials out
 */
public record Card(String name, @Nullable Address address, X509Certificate certificate) {
  static final String BEGIN = "-----BEGIN CHOCO CARD-----";
  static final String END = "-----END CHOCO CARD-----";
  static final int FORMAT_VERSION = 1;
  static final String NAME_RULE =
      "up to 32 of the letters a to z and A to Z, digits, '.', '_' and '-', beginning with a letter or a digit";

  private static final Pattern NAME = Pattern.compile("[A-Za-z0-9][A-Za-z0-9._-]{0,31}");
  private static final String SUBJECT = "CN=choco site ";

  static boolean isName(String text) {
    return NAME.matcher(text).matches();
  }

  static X500Principal subject(String name) {
    return new X500Principal(SUBJECT + name);
  }

  /** The site that a certificate claims to be of. Anyone can make one with any name. */
  static Optional<String> nameIn(X509Certificate certificate) {
    return Optional.of(certificate.getSubjectX500Principal().getName())
        .filter(subject -> subject.startsWith(SUBJECT))
        .map(subject -> subject.substring(SUBJECT.length()))
        .filter(Card::isName);
  }

  /** Reads an address that other sites could dial. */
  public static Optional<Address> parseAddress(String text) {
    return Address.parse(text).filter(address -> !address.isEverywhere());
  }

  /** 128 bits of the certificate's SHA-256, for people to compare by telephone. */
  public String fingerprint() {
    return fingerprint(certificate);
  }

  static String fingerprint(X509Certificate certificate) {
    return Sha256.hex(encoded(certificate)).substring(0, 32).replaceAll("(.{4})(?!$)", "$1-");
  }

  /** Of all that the card says, however its file is laid out. */
  public long hash() {
    return ByteBuffer.wrap(Sha256.of(text())).getLong();
  }

  String text() {
    return String.join(
        "\n",
        BEGIN,
        "version: " + FORMAT_VERSION,
        "site: " + name + (address == null ? "" : "\naddress: " + address),
        "certificate:",
        Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(encoded(certificate)),
        END + "\n");
  }

  static byte[] encoded(X509Certificate certificate) {
    try {
      return certificate.getEncoded();
    } catch (java.security.cert.CertificateEncodingException e) {
      throw new IllegalStateException("a certificate that was read cannot be written", e);
    }
  }
}
