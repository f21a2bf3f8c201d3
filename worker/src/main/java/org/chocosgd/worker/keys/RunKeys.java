package org.chocosgd.worker.keys;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.MissingNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.cert.X509Certificate;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.FormatVersion;
import org.chocosgd.common.text.TextFile;

/** The folder that {@code keygen} writes and {@code --tls} reads. See docs/security.md. */
public final class RunKeys {
  private static final int FORMAT_VERSION = 1;
  static final String INDEX = "keys.json";
  private static final String AUTHORITY = "authority.pem";
  private static final String COPY_AGAIN =
      "copy it again from the folder that `choco keygen` wrote";

  private RunKeys() {}

  /**
   * Fills a new or empty folder with a fresh authority's certificate and a key for each rank. The
   * authority's own key is not stored, so nobody can add a worker later.
   */
  public static void generate(Path folder, int workers) {
    Map<String, String> files = new LinkedHashMap<>();
    try {
      CertificateAuthority authority = new CertificateAuthority();
      files.put(AUTHORITY, authority.certificate());
      for (int rank = 0; rank < workers; rank++) {
        files.put(keyName(rank), authority.issue(rank));
      }
    } catch (GeneralSecurityException | IOException e) {
      throw new IllegalStateException("this Java cannot make P-256 certificates", e);
    }
    // Last, so that a folder with an index is whole.
    files.put(
        INDEX, "{\"format_version\": " + FORMAT_VERSION + ", \"workers\": " + workers + "}\n");
    PrivateFiles.writeAll(folder, files);
  }

  /** The files that this worker needs, under the same names. Only its owner may read the last. */
  public static List<Path> filesOf(Path folder, int rank) {
    return List.of(folder.resolve(INDEX), folder.resolve(AUTHORITY), folder.resolve(keyName(rank)));
  }

  /** Reads one worker's files, and checks that they belong together and suit a run of this size. */
  public static TlsCredentials load(Path folder, int rank, int workers) {
    checkIndex(folder, workers);
    Path authorityFile = folder.resolve(AUTHORITY);
    Path keyFile = folder.resolve(keyName(rank));
    X509Certificate authority;
    try {
      authority = Pem.certificate(read(authorityFile));
    } catch (GeneralSecurityException e) {
      throw new BadInputException(authorityFile + " is damaged; " + COPY_AGAIN, e);
    }
    String text = read(keyFile);
    PrivateFiles.check(keyFile);
    try {
      PrivateKey key = Pem.privateKey(text);
      X509Certificate own = Pem.certificate(text);
      if (!own.getIssuerX500Principal().equals(authority.getSubjectX500Principal())) {
        throw new BadInputException(
            "%s and %s come from different runs of `choco keygen`; copy both from one folder"
                .formatted(keyFile, authorityFile));
      }
      if (!own.getSubjectX500Principal().equals(TlsCredentials.subject(rank))) {
        throw new BadInputException(keyFile + " holds another worker's key; " + COPY_AGAIN);
      }
      own.verify(authority.getPublicKey());
      checkPair(key, own);
      return new TlsCredentials(key, own, new AuthorityTrust(authority));
    } catch (GeneralSecurityException | IOException e) {
      throw new BadInputException(keyFile + " is damaged; " + COPY_AGAIN, e);
    }
  }

  private static void checkIndex(Path folder, int workers) {
    Path file = folder.resolve(INDEX);
    if (!Files.exists(file) && Files.exists(folder.resolve(SiteKey.INDEX))) {
      throw new BadInputException(
          "--tls " + folder + " holds a site's own key; give it as --key, with --sites");
    }
    if (!Files.exists(file)) {
      throw new BadInputException(
          "--tls %s: found no %s there; make the keys with `choco keygen --workers %d --out DIR`"
              .formatted(folder, INDEX, workers));
    }
    JsonNode index = readIndex(file, FORMAT_VERSION);
    if (!index.path("workers").isInt()) {
      throw new BadInputException(file + " is damaged; " + COPY_AGAIN);
    }
    if (index.path("workers").intValue() < workers) {
      throw new BadInputException(
          "--tls %s has keys for %s workers, not %d; make new ones with `choco keygen --workers %d`"
              .formatted(folder, index.path("workers"), workers, workers));
    }
  }

  /** The fields of a key folder's index. A damaged one has none. */
  static JsonNode readIndex(Path file, int newest) {
    try {
      JsonNode index = new ObjectMapper().readTree(TextFile.read(file));
      int version = FormatVersion.check(file, index.path("format_version").intValue(), newest);
      return version < 1 ? MissingNode.getInstance() : index;
    } catch (JsonProcessingException damaged) {
      return MissingNode.getInstance();
    }
  }

  static void checkPair(PrivateKey key, X509Certificate own) throws GeneralSecurityException {
    Signature signature = Signature.getInstance(TlsCredentials.SIGNATURE);
    signature.initSign(key);
    byte[] proof = signature.sign();
    signature.initVerify(own.getPublicKey());
    if (!signature.verify(proof)) {
      throw new GeneralSecurityException("the key is not the certificate's");
    }
  }

  private static String read(Path file) {
    if (!Files.exists(file)) {
      throw new BadInputException(file + " is missing; " + COPY_AGAIN);
    }
    return TextFile.read(file);
  }

  private static String keyName(int rank) {
    return "worker-" + rank + ".pem";
  }
}
