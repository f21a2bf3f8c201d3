package org.chocosgd.worker.keys;

import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.chocosgd.common.BadInputException;

/** Random bytes that all of one user's workers on a machine can read, and no other user can. */
public final class UserSecret {
  private static final int BYTES = 32;
  private static final String HMAC = "HmacSHA256";
  private static final String WAY_OUT =
      "; remove it, or give --tls with a folder from `choco keygen`";

  private final SecretKeySpec key;

  private UserSecret(byte[] secret) {
    key = new SecretKeySpec(secret, HMAC);
  }

  /**
   * The one in the folder for temporary files, which a machine does not share and a user can always
   * write to.
   */
  public static UserSecret open() {
    String user = System.getProperty("user.name").replaceAll("[^\\w.-]", "_");
    return open(Path.of(System.getProperty("java.io.tmpdir"), "choco-" + user + ".secret"));
  }

  /** Reads the file, and makes it first if there is none. Several processes may do so at once. */
  public static UserSecret open(Path file) {
    byte[] fresh = new byte[BYTES];
    new SecureRandom().nextBytes(fresh);
    try {
      Path own = Files.createTempFile(file.getParent(), ".choco-", ".partial");
      try {
        publish(Files.write(own, fresh), file);
        if (!Files.getOwner(file, LinkOption.NOFOLLOW_LINKS).equals(Files.getOwner(own))) {
          throw new BadInputException(
              file + " should hold this user's secret, but belongs to another" + WAY_OUT);
        }
      } finally {
        Files.delete(own);
      }
      PrivateFiles.check(file);
      byte[] secret = Files.readAllBytes(file);
      if (secret.length != BYTES) {
        throw new BadInputException(
            file + " should hold this user's secret, but is damaged" + WAY_OUT);
      }
      return new UserSecret(secret);
    } catch (IOException e) {
      throw new BadInputException(
          "cannot keep this user's secret in %s (%s)%s".formatted(file, e, WAY_OUT), e);
    }
  }

  /** A link appears whole, and never replaces a file. */
  private static void publish(Path whole, Path file) throws IOException {
    try {
      Files.createLink(file, whole);
    } catch (FileAlreadyExistsException made) {
      // An earlier worker's secret stands.
    }
  }

  /** What only a holder of the secret can say about a statement. */
  public byte[] prove(byte[] statement) {
    try {
      Mac mac = Mac.getInstance(HMAC);
      mac.init(key);
      return mac.doFinal(statement);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every Java has " + HMAC, e);
    }
  }
}
