package org.chocosgd.common.link;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.chocosgd.common.BadInputException;

/**
 * Where a worker listens. The host is looked up each time that it is used.
 *
 * @param port 0 where none was given
 */
public record Address(String host, int port) {
  private static final Pattern FORM = Pattern.compile("(?:\\[([\\w:.%]+)]|([\\w.-]+)):(\\d{1,5})");

  /** Java listens here on every address, of IPv6 too. */
  public static final String EVERYWHERE = "0.0.0.0";

  /** Reads the value of {@code --bind}. The port is 0 where it was left out. */
  public static Address parseBind(String text) {
    return parse(text)
        .or(
            () ->
                parse(text + ":1")
                    .or(
                        () ->
                            text.matches(".*:.*:.*") ? parse("[" + text + "]:1") : Optional.empty())
                    .map(address -> new Address(address.host, 0)))
        .orElseThrow(
            () ->
                new BadInputException(
                    "--bind '"
                        + text
                        + "' is not an address; write host, host:port or [IPv6]:port"));
  }

  public boolean isEverywhere() {
    return host.equals(EVERYWHERE) || host.matches("[0:]*:[0:]*");
  }

  /** Whether the host is written as this machine's loopback. No name is looked up. */
  public boolean namesLoopback() {
    return host.matches("(?i)localhost|127\\.[\\d.]+|::1");
  }

  /** As the value of {@code --bind}, which may leave the port to the worker's listed address. */
  public Address orPortOf(Address listed) {
    return port == 0 ? new Address(host, listed.port) : this;
  }

  /** Reads {@code host:port} or {@code [IPv6]:port}. */
  public static Optional<Address> parse(String text) {
    Matcher form = FORM.matcher(text.strip());
    if (!form.matches()) {
      return Optional.empty();
    }
    int port = Integer.parseInt(form.group(3));
    String host = form.group(1) != null ? form.group(1) : form.group(2);
    return port >= 1 && port <= 65535 ? Optional.of(new Address(host, port)) : Optional.empty();
  }

  @Override
  public String toString() {
    return (host.contains(":") ? "[" + host + "]" : host) + (port == 0 ? "" : ":" + port);
  }
}
