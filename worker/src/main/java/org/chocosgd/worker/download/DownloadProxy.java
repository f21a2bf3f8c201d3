package org.chocosgd.worker.download;

import java.math.BigInteger;
import java.net.InetAddress;
import java.net.URL;
import java.net.URLDecoder;
import java.net.UnknownHostException;
import java.nio.charset.StandardCharsets;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.hc.client5.http.auth.UsernamePasswordCredentials;
import org.apache.hc.core5.http.HttpHost;
import org.apache.hc.core5.net.InetAddressUtils;
import org.chocosgd.common.BadInputException;
import org.jspecify.annotations.Nullable;

/**
 * The proxy that the environment names for an address, read as curl reads it. Its password goes
 * into no text.
 *
 * @param name the variable and the proxy's address, for messages
 */
record DownloadProxy(
    String name, boolean socks, HttpHost host, @Nullable UsernamePasswordCredentials login) {
  private static final Pattern URL =
      Pattern.compile(
          "(?i)(?:(http|socks5h?)://)?(?:([^/]*)@)?(?:\\[([\\p{XDigit}:.]+)]|([\\w.-]+))(?::(\\d{1,5}))?(?:/.*)?");

  private static final int USUAL_PORT = 1080;
  private static final int LAST_PORT = 65535;

  /** Empty if no variable names one, or {@code no_proxy} exempts the host. */
  static Optional<DownloadProxy> of(HttpHost target, Map<String, String> environment) {
    String host = bare(target.getHostName());
    String exempt = variable("no_proxy", environment).map(environment::get).orElse("");
    if (exempt.strip().equals("*")
        || Stream.of(exempt.split("[,\\s]+", -1)).anyMatch(entry -> covers(bare(entry), host))) {
      return Optional.empty();
    }
    return variable(target.getSchemeName() + "_proxy", environment)
        .or(() -> variable("all_proxy", environment))
        .map(variable -> parse(variable, environment.getOrDefault(variable, "")));
  }

  /**
   * Lower case wins. Under CGI a visitor's header sets HTTP_PROXY, which is why curl never reads
   * that one.
   */
  private static Optional<String> variable(String name, Map<String, String> environment) {
    return Stream.of(name, name.toUpperCase(Locale.ROOT))
        .filter(
            spelling ->
                !spelling.equals("HTTP_PROXY") || !environment.containsKey("REQUEST_METHOD"))
        .filter(spelling -> !environment.getOrDefault(spelling, "").isBlank())
        .findFirst();
  }

  private static DownloadProxy parse(String variable, String value) {
    Matcher url = URL.matcher(value.strip());
    int port =
        !url.matches() ? 0 : url.group(5) == null ? USUAL_PORT : Integer.parseInt(url.group(5));
    if (port < 1 || port > LAST_PORT) {
      throw new BadInputException(
          variable
              + " is not of the form http://[user:password@]host:port or socks5://[user:password@]host:port; correct or unset it");
    }
    String host = Objects.requireNonNullElse(url.group(3), url.group(4));
    boolean socks = url.group(1) != null && !url.group(1).equalsIgnoreCase("http");
    String[] login = url.group(2) == null ? null : url.group(2).split(":", 2);
    return new DownloadProxy(
        "%s %s:%d".formatted(variable, host, port),
        socks,
        new HttpHost(host, port),
        login == null
            ? null
            : new UsernamePasswordCredentials(
                decoded(login[0]), (login.length == 2 ? decoded(login[1]) : "").toCharArray()));
  }

  /** As in a URL, where + is itself. A % that begins no escape is itself too. */
  private static String decoded(String text) {
    return URLDecoder.decode(
        text.replaceAll("%(?!\\p{XDigit}{2})", "%25").replace("+", "%2B"), StandardCharsets.UTF_8);
  }

  private static String bare(String host) {
    return host.toLowerCase(Locale.ROOT).replaceAll("^\\.|\\.$|[\\[\\]]", "");
  }

  /** A name stands for its subdomains too, and an address may have a prefix length. */
  private static boolean covers(String entry, String host) {
    if (!isAddress(host)) {
      return !entry.isEmpty() && (host.equals(entry) || host.endsWith("." + entry));
    }
    String[] network = entry.split("/(?=\\d{1,3}$)", 2);
    if (!isAddress(network[0])) {
      return false;
    }
    try {
      // Both are literals, so nothing is looked up.
      byte[] own = InetAddress.getByName(host).getAddress();
      byte[] other = InetAddress.getByName(network[0]).getAddress();
      int free = network.length == 1 ? 0 : Byte.SIZE * own.length - Integer.parseInt(network[1]);
      return own.length == other.length
          && free >= 0
          && new BigInteger(1, own).xor(new BigInteger(1, other)).bitLength() <= free;
    } catch (UnknownHostException malformed) {
      return false;
    }
  }

  private static boolean isAddress(String host) {
    return InetAddressUtils.isIPv4(host) || InetAddressUtils.isIPv6(host);
  }
}
