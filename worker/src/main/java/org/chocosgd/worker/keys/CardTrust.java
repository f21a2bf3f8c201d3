package org.chocosgd.worker.keys;

import java.net.Socket;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.HexFormat;
import java.util.List;
import java.util.OptionalInt;
import java.util.stream.IntStream;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLSession;
import javax.net.ssl.TrustManager;
import javax.net.ssl.X509ExtendedTrustManager;
import org.chocosgd.common.Sha256;

/** Trusts the certificates on the cards of a sites file, byte for byte, and no other. */
public final class CardTrust extends X509ExtendedTrustManager implements Trust {
  /** A certificate that is on no card. The message says whose it claims to be. */
  public static final class Refusal extends CertificateException {
    private static final long serialVersionUID = 1L;

    private Refusal(String message) {
      super(message);
    }
  }

  private final Sites sites;
  private final int own;

  CardTrust(Sites sites, int own) {
    this.sites = sites;
    this.own = own;
  }

  public String name(int rank) {
    return sites.cards().get(rank).name();
  }

  public String ownName() {
    return name(own);
  }

  /** The rank whose key the other end has proved to hold. */
  public OptionalInt holder(SSLSession session) {
    return TlsCredentials.peerCertificate(session).map(this::rankOf).orElse(OptionalInt.empty());
  }

  /**
   * A caller that refuses this site's card hangs up before it shows its own. So it first gives this
   * hint of who it is, as its application protocol. It is for messages only, and proves nothing.
   */
  public String ownHint() {
    return hint(own);
  }

  public OptionalInt hintedBy(List<String> protocols) {
    return ranks().filter(rank -> protocols.contains(hint(rank))).findFirst();
  }

  private String hint(int rank) {
    return "choco-" + HexFormat.of().formatHex(Sha256.of(name(rank)), 0, 4);
  }

  @Override
  public TrustManager[] managers() {
    return new TrustManager[] {this};
  }

  @Override
  public boolean isOf(int rank, X509Certificate certificate) {
    return rankOf(certificate).equals(OptionalInt.of(rank));
  }

  private OptionalInt rankOf(X509Certificate certificate) {
    return ranks().filter(r -> sites.cards().get(r).certificate().equals(certificate)).findFirst();
  }

  private IntStream ranks() {
    return IntStream.range(0, sites.cards().size());
  }

  private void check(X509Certificate[] chain) throws Refusal {
    if (rankOf(chain[0]).isPresent()) {
      return;
    }
    String name =
        Card.nameIn(chain[0])
            .orElseThrow(
                () ->
                    new Refusal(
                        "its certificate is that of no site's card; start all sites with --sites and --key"));
    throw new Refusal(
        (sites.names().contains(name)
                ? "its certificate is not the one on the card of %1$s in %2$s; if %1$s has a new key, check its fingerprint %3$s and put in its new card"
                : "its certificate is of %1$s, who has no card in %2$s; if %1$s belongs to the run, check its fingerprint %3$s and add its card")
            .formatted(name, sites.source(), Card.fingerprint(chain[0])));
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String type) throws Refusal {
    check(chain);
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String type, Socket socket)
      throws Refusal {
    check(chain);
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String type, SSLEngine engine)
      throws Refusal {
    check(chain);
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String type) throws Refusal {
    check(chain);
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String type, Socket socket)
      throws Refusal {
    check(chain);
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String type, SSLEngine engine)
      throws Refusal {
    check(chain);
  }

  /** None is named, so a stranger does not learn the other sites, and shows its own certificate. */
  @Override
  public X509Certificate[] getAcceptedIssuers() {
    return new X509Certificate[0];
  }
}
