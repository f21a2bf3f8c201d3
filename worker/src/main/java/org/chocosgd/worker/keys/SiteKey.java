package org.chocosgd.worker.keys;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.Optional;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.text.TextFile;
import org.jspecify.annotations.Nullable;

/**
 * One site's private key, in the folder that {@code keygen --site} writes and {@code --key} reads.
 */
public final class SiteKey {
  static final String INDEX = "site.json";
  private static final int FORMAT_VERSION = 1;
  private static final String RESTORE =
      "restore it, or make a new key with `choco keygen --site NAME --replace`";

  private final Path folder;
  private final String name;
  private final PrivateKey key;
  private final X509Certificate certificate;

  private SiteKey(Path folder, String name, PrivateKey key, X509Certificate certificate) {
    this.folder = folder;
    this.name = name;
    this.key = key;
    this.certificate = certificate;
  }

  /**
   * Writes a new key and its card. The folder may hold other files, such as other sites' cards.
   *
   * @param replace whether a key of this site that is already there may be overwritten
   */
  public static Card generate(
      Path folder, String name, @Nullable Address address, boolean replace) {
    if (!Card.isName(name)) {
      throw new BadInputException(
          "--site '%s' is no name for a site; take %s"
              .formatted(new TextFile.Line(0, name).excerpt(), Card.NAME_RULE));
    }
    requireRoom(folder, name, replace);
    String pem;
    Card card;
    try {
      pem = CertificateAuthority.selfSigned(Card.subject(name));
      card = new Card(name, address, Pem.certificate(pem));
    } catch (GeneralSecurityException | IOException e) {
      throw new IllegalStateException("this Java cannot make P-256 certificates", e);
    }
    PrivateFiles.write(keyFile(folder, name), pem, PrivateFiles.SECRET);
    PrivateFiles.write(cardFile(folder, name), card.text(), PrivateFiles.PUBLIC);
    // Last, so that a folder with an index is whole.
    PrivateFiles.write(
        folder.resolve(INDEX),
        "{\"format_version\": %d, \"site\": \"%s\"}\n".formatted(FORMAT_VERSION, name),
        PrivateFiles.PUBLIC);
    return card;
  }

  private static void requireRoom(Path folder, String name, boolean replace) {
    if (Files.exists(folder) && !Files.isDirectory(folder)) {
      throw new BadInputException(folder + " is a file; give --out the name of a folder");
    }
    if (!replace && Files.exists(keyFile(folder, name))) {
      throw new BadInputException(
          "%s already holds a key of %s; give --replace to overwrite it, or name another folder with --out"
              .formatted(folder, name));
    }
    Optional<String> owner = ownerOf(folder).filter(other -> !other.equals(name));
    if (owner.isPresent()) {
      throw new BadInputException(
          "%s holds the key of %s, and each site has a folder of its own; name another with --out"
              .formatted(folder, owner.get()));
    }
  }

  private static Optional<String> ownerOf(Path folder) {
    try {
      return Optional.of(nameIn(folder));
    } catch (BadInputException noneOrDamaged) {
      return Optional.empty();
    }
  }

  public static Path cardFile(Path folder, String name) {
    return folder.resolve(name + ".card");
  }

  public static Path keyFile(Path folder, String name) {
    return folder.resolve(name + ".key");
  }

  public static SiteKey load(Path folder) {
    String name = nameIn(folder);
    Path file = keyFile(folder, name);
    if (!Files.exists(file)) {
      throw new BadInputException(file + " is missing; " + RESTORE);
    }
    String text = TextFile.read(file);
    PrivateFiles.check(file);
    try {
      PrivateKey key = Pem.privateKey(text);
      X509Certificate certificate = Pem.certificate(text);
      RunKeys.checkPair(key, certificate);
      return new SiteKey(folder, name, key, certificate);
    } catch (GeneralSecurityException e) {
      throw new BadInputException(file + " is damaged; " + RESTORE, e);
    }
  }

  private static String nameIn(Path folder) {
    Path file = folder.resolve(INDEX);
    if (!Files.exists(file)) {
      throw new BadInputException(
          "--key %s: found no %s there; %s"
              .formatted(
                  folder,
                  INDEX,
                  Files.exists(folder.resolve(RunKeys.INDEX))
                      ? "a folder from `choco keygen --workers` goes with --tls"
                      : "name the folder that `choco keygen --site NAME --out DIR` wrote"));
    }
    String name = RunKeys.readIndex(file, FORMAT_VERSION).path("site").asText();
    if (!Card.isName(name)) {
      throw new BadInputException(file + " is damaged; " + RESTORE);
    }
    return name;
  }

  /**
   * The place of this key's card.
   *
   * @throws BadInputException if the sites lack this key's card
   */
  public int rankAmong(Sites sites) {
    int rank = sites.names().indexOf(name);
    if (rank < 0) {
      throw new BadInputException(
          "%s has no card of %s, whose key is in %s; add %s to every site's file"
              .formatted(sites.source(), name, folder, cardFile(folder, name)));
    }
    if (!sites.cards().get(rank).certificate().equals(certificate)) {
      throw new BadInputException(
          "the card of %s in %s is not that of the key in %s; put %s in its place in every site's file"
              .formatted(name, sites.source(), folder, cardFile(folder, name)));
    }
    return rank;
  }

  /** Credentials that trust exactly these cards. */
  public TlsCredentials credentials(Sites sites) {
    try {
      return new TlsCredentials(key, certificate, new CardTrust(sites, rankAmong(sites)));
    } catch (GeneralSecurityException | IOException e) {
      throw new BadInputException(keyFile(folder, name) + " is damaged; " + RESTORE, e);
    }
  }
}
