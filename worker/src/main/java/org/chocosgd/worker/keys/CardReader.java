package org.chocosgd.worker.keys;

import java.security.GeneralSecurityException;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.FormatVersion;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.text.TextFile;

/** Reads the cards in a text, whatever mail programs, editors and {@code cat} did to its layout. */
final class CardReader {
  /**
   * Without a final newline, {@code cat} puts one card's end and the next one's start on a line.
   */
  private static final Pattern AROUND_FENCES =
      Pattern.compile("(?=%1$s|%2$s)|(?<=%1$s|%2$s)".formatted(Card.BEGIN, Card.END));

  private static final Pattern FIELD = Pattern.compile("([a-z]{1,20}) ?:(.*)");
  private static final List<String> FIELDS = List.of("version", "site", "address", "certificate");
  private static final int MAX_CERTIFICATE = 4096;
  private static final String ASK_AGAIN = "ask its site for the card again";

  private final String source;
  private final List<Card> cards = new ArrayList<>();
  private final Map<String, String> fields = new HashMap<>();
  private String lastField = "";

  /** The line on which the open card began; 0 between cards. */
  private int begun;

  private CardReader(String source) {
    this.source = source;
  }

  static List<Card> read(String source, String text) {
    // First, so that no later message can quote a line of it.
    if (text.contains("PRIVATE KEY-----")) {
      throw new BadInputException(
          source
              + " holds a private key, which must never leave its site; list only the .card files, and replace that key if it was sent");
    }
    CardReader reader = new CardReader(source);
    int number = 0;
    for (String line : text.replaceAll("[\\uFEFF\\u200B]", "").lines().toList()) {
      number++;
      for (String part : AROUND_FENCES.split(withoutComment(line), -1)) {
        String entry = part.replaceAll("\\h+", " ").replaceFirst("^[> ]+", "").strip();
        if (!entry.isEmpty()) {
          reader.take(number, entry);
        }
      }
    }
    if (reader.begun > 0) {
      throw reader.refuse("is cut off before its last line; " + ASK_AGAIN);
    }
    return reader.cards;
  }

  private static String withoutComment(String line) {
    int comment = line.indexOf('#');
    return comment < 0 ? line : line.substring(0, comment);
  }

  private void take(int number, String entry) {
    if (begun == 0) {
      if (!entry.equals(Card.BEGIN)) {
        // The line is not quoted: the file may be a key or a table that was named by mistake.
        throw new BadInputException(
            "%s, line %d: expected %s; join the cards with `cat *.card`, and start any other line with #"
                .formatted(source, number, Card.BEGIN));
      }
      begun = number;
      fields.clear();
      lastField = "";
    } else if (entry.equals(Card.END)) {
      cards.add(card());
      begun = 0;
    } else if (entry.equals(Card.BEGIN)) {
      throw refuse("is cut off before its last line; " + ASK_AGAIN);
    } else {
      takeField(number, entry);
    }
  }

  private void takeField(int number, String entry) {
    Matcher field = FIELD.matcher(entry);
    if (field.matches() && FIELDS.contains(field.group(1))) {
      lastField = field.group(1);
      String value = field.group(2).strip();
      if (fields.put(lastField, value) != null) {
        throw refuse("gives '" + lastField + "' twice; " + ASK_AGAIN);
      }
      if (lastField.equals("version")) {
        int version = value.matches("\\d{1,9}") ? Integer.parseInt(value) : 0;
        if (FormatVersion.check(subject(), version, Card.FORMAT_VERSION) < 1) {
          throw refuse("has '" + excerpt(value) + "' for its version; " + ASK_AGAIN);
        }
      }
    } else if (lastField.equals("certificate")
        && !field.matches()
        && fields.getOrDefault(lastField, "").length() < MAX_CERTIFICATE) {
      fields.merge(lastField, entry, String::concat);
    } else {
      throw refuse("has text on line " + number + " that no card has; " + ASK_AGAIN);
    }
  }

  private Card card() {
    required("version");
    String name = required("site");
    if (!Card.isName(name)) {
      throw refuse("has the name '" + excerpt(name) + "', but a name is " + Card.NAME_RULE);
    }
    String where = fields.get("address");
    Address address =
        where == null
            ? null
            : Card.parseAddress(where)
                .orElseThrow(
                    () ->
                        refuse(
                            "has the address '%s'; write the host:port that other sites dial"
                                .formatted(excerpt(where))));
    X509Certificate certificate =
        selfSigned(required("certificate"))
            .orElseThrow(() -> refuse("has a damaged certificate; " + ASK_AGAIN));
    if (!Card.nameIn(certificate).equals(Optional.of(name))) {
      throw refuse("has a certificate that was made for another name; " + ASK_AGAIN);
    }
    return new Card(name, address, certificate);
  }

  /** The signature gives no trust, but it shows any change to the certificate. */
  private static Optional<X509Certificate> selfSigned(String base64) {
    try {
      byte[] der = Base64.getDecoder().decode(base64.replace(" ", ""));
      X509Certificate certificate = Pem.certificate(Pem.write(Pem.CERTIFICATE, der));
      if (!certificate.getSigAlgName().equals(TlsCredentials.SIGNATURE)
          || !Arrays.equals(der, certificate.getEncoded())) {
        return Optional.empty();
      }
      certificate.verify(certificate.getPublicKey());
      return Optional.of(certificate);
    } catch (GeneralSecurityException | RuntimeException damaged) {
      // The JDK's parser throws several unchecked kinds on malformed DER.
      return Optional.empty();
    }
  }

  private String required(String field) {
    String value = fields.get(field);
    if (value == null) {
      throw refuse("has no '" + field + "'; " + ASK_AGAIN);
    }
    return value;
  }

  private static String excerpt(String text) {
    return new TextFile.Line(0, text).excerpt();
  }

  private BadInputException refuse(String what) {
    return new BadInputException(subject() + " " + what);
  }

  private String subject() {
    String name = fields.getOrDefault("site", "");
    return "%s, line %d: the card%s"
        .formatted(source, begun, Card.isName(name) ? " of " + name : "");
  }
}
