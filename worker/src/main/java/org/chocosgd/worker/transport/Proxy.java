package org.chocosgd.worker.transport;

import io.netty.handler.proxy.HttpProxyHandler;
import io.netty.handler.proxy.ProxyHandler;
import io.netty.handler.proxy.Socks5ProxyHandler;
import java.net.InetSocketAddress;
import java.net.URL;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.link.Address;
import org.jspecify.annotations.Nullable;

/** An HTTP CONNECT or SOCKS5 proxy. Its password goes to the proxy, and into no text. */
public final class Proxy {
  private static final Pattern URL = Pattern.compile("(?i)(http|socks5h?)://(?:(.*)@)?([^@/]+)/?");

  /** SOCKS5 gives the length of a name or a password in one byte. */
  private static final Pattern SOCKS_TEXT = Pattern.compile("\\p{ASCII}{0,255}");

  private final boolean socks;
  private final Address address;
  private final @Nullable String user;
  private final String password;

  private Proxy(boolean socks, Address address, @Nullable String user, String password) {
    this.socks = socks;
    this.address = address;
    this.user = user;
    this.password = password;
  }

  public static Proxy parse(String text) {
    Matcher url = URL.matcher(text.strip());
    Address address =
        (url.matches() ? Address.parse(url.group(3)) : Optional.<Address>empty())
            .orElseThrow(
                () ->
                    new BadInputException(
                        "--proxy is not of the form http://[user:password@]host:port or socks5://[user:password@]host:port"));
    boolean socks = !url.group(1).equalsIgnoreCase("http");
    if (url.group(2) == null) {
      return new Proxy(socks, address, null, "");
    }
    String[] login = url.group(2).split(":", 2);
    String user = decoded(login[0]);
    String password = login.length == 2 ? decoded(login[1]) : "";
    if (socks && !Stream.of(user, password).allMatch(SOCKS_TEXT.asMatchPredicate())) {
      throw new BadInputException(
          "--proxy: a SOCKS5 user or password has at most 255 characters, all of them ASCII");
    }
    return new Proxy(socks, address, user, password);
  }

  /** As in a URL, where + is itself. A % that begins no escape is itself too. */
  private static String decoded(String text) {
    return URLDecoder.decode(
        text.replaceAll("%(?!\\p{XDigit}{2})", "%25").replace("+", "%2B"), StandardCharsets.UTF_8);
  }

  Address address() {
    return address;
  }

  ProxyHandler handler(InetSocketAddress resolved) {
    if (user == null) {
      return socks ? new Socks5ProxyHandler(resolved) : new HttpProxyHandler(resolved);
    }
    return socks
        ? new Socks5ProxyHandler(resolved, user, password)
        : new HttpProxyHandler(resolved, user, password);
  }

  @Override
  public String toString() {
    return (socks ? "socks5://" : "http://") + address;
  }
}
