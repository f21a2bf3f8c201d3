package org.chocosgd.worker.data;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.Authenticator;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;

/** One file on its way from one mirror. Each try goes on where the last one broke off. */
final class Download implements AutoCloseable {
  private static final int CONNECT_MILLIS = 5_000;
  private static final int SILENCE_MILLIS = 30_000;
  private static final long PROGRESS_NANOS = 2_000_000_000L;
  private static final int MOST_REDIRECTS = 10;
  private static final Set<Integer> REDIRECTS = Set.of(301, 302, 303, 307, 308);
  private static final int BAD_RANGE = 416;

  /** Many hosts refuse Java's own. */
  private static final String USER_AGENT =
      "choco/"
          + Objects.requireNonNullElse(
              Download.class.getPackage().getImplementationVersion(), "unpackaged");

  private final URI address;
  private final Path part;
  private final Map<String, String> environment;
  private String route = "";
  private long furthest;

  /**
   * @param part a name that no other process has, as a lock may be absent or hold on one machine
   *     only
   */
  Download(URI address, Path part, Map<String, String> environment) {
    this.address = address;
    this.part = part;
    this.environment = environment;
  }

  URI address() {
    return address;
  }

  /**
   * Returns the whole and checked file. A try that got further than any before is followed by
   * another at once.
   */
  Path fetch(GzipFile file, Consumer<String> notices) throws IOException {
    part.toFile().deleteOnExit();
    while (true) {
      try {
        transfer(notices);
        break;
      } catch (IOException e) {
        long held = part.toFile().length();
        if (held <= furthest) {
          throw new IOException(Excerpt.of(e) + route, e);
        }
        furthest = held;
        notices.accept("the download broke off after " + megabytes(held) + ", and is tried again");
      }
    }
    try {
      file.verify(part);
    } catch (IOException e) {
      close();
      throw e;
    }
    return part;
  }

  private void transfer(Consumer<String> notices) throws IOException {
    long held = part.toFile().length();
    HttpURLConnection connection = request(held);
    try {
      int status = connection.getResponseCode();
      boolean continues =
          status == HttpURLConnection.HTTP_PARTIAL
              && String.valueOf(connection.getHeaderField("Content-Range"))
                  .startsWith("bytes " + held + "-");
      if (status != HttpURLConnection.HTTP_OK && !continues) {
        if (status == BAD_RANGE || status == HttpURLConnection.HTTP_PARTIAL) {
          close();
        }
        throw new IOException("HTTP status " + status);
      }
      long from = continues ? held : 0;
      long rest = connection.getContentLengthLong();
      GzipFile.requireWithinLimit(rest);
      try (InputStream in = connection.getInputStream();
          FileChannel out =
              FileChannel.open(part, StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
        out.truncate(from).position(from);
        copy(in, out, rest < 0 ? -1 : from + rest, notices);
        out.force(true);
      }
    } finally {
      connection.disconnect();
    }
  }

  /**
   * @param length of the whole file, or -1 if the host does not say
   */
  private static void copy(InputStream in, FileChannel file, long length, Consumer<String> notices)
      throws IOException {
    OutputStream out = Channels.newOutputStream(file);
    byte[] buffer = new byte[1 << 16];
    long received = file.position();
    long reported = System.nanoTime();
    for (int read = in.read(buffer); read >= 0; read = in.read(buffer)) {
      received += read;
      GzipFile.requireWithinLimit(received);
      out.write(buffer, 0, read);
      if (received == length || System.nanoTime() - reported > PROGRESS_NANOS) {
        reported = System.nanoTime();
        notices.accept(
            "received " + megabytes(received) + (length < 0 ? "" : " of " + megabytes(length)));
      }
    }
    if (received < length) {
      throw new IOException("the connection was closed early");
    }
  }

  /**
   * Follows redirects itself, since each host may have another proxy, and Java does not go from
   * http to https.
   */
  private HttpURLConnection request(long from) throws IOException {
    URI next = address;
    for (int redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      HttpURLConnection connection = send(next, from);
      String location = connection.getHeaderField("Location");
      if (!REDIRECTS.contains(connection.getResponseCode()) || location == null) {
        return connection;
      }
      connection.disconnect();
      try {
        next = next.resolve(location.replace(" ", "%20"));
      } catch (IllegalArgumentException e) {
        throw new IOException("a redirect to no address", e);
      }
      if (next.getHost() == null || !String.valueOf(next.getScheme()).matches("(?i)https?")) {
        throw new IOException("a redirect to " + Excerpt.of(location));
      }
    }
    throw new IOException("too many redirects");
  }

  private HttpURLConnection send(URI target, long from) throws IOException {
    // Java reads this once, and by default gives no password to a proxy for https.
    System.getProperties().putIfAbsent("jdk.http.auth.tunneling.disabledSchemes", "");
    DownloadProxy proxy = DownloadProxy.of(target, environment).orElse(null);
    route = proxy == null ? "" : " through " + proxy.name();
    HttpURLConnection connection =
        (HttpURLConnection)
            (proxy == null
                ? target.toURL().openConnection()
                : target.toURL().openConnection(proxy.proxy()));
    connection.setConnectTimeout(CONNECT_MILLIS);
    connection.setReadTimeout(SILENCE_MILLIS);
    connection.setInstanceFollowRedirects(false);
    connection.setRequestProperty("User-Agent", USER_AGENT);
    connection.setRequestProperty("Accept", "*/*");
    if (from > 0) {
      connection.setRequestProperty("Range", "bytes=" + from + "-");
    }
    Authenticator usual = Authenticator.getDefault();
    try {
      if (proxy != null && proxy.proxy().type() == java.net.Proxy.Type.SOCKS) {
        // Java's SOCKS client asks only the default one.
        Authenticator.setDefault(proxy.authenticator());
      } else if (proxy != null) {
        connection.setAuthenticator(proxy.authenticator());
      }
      connection.getResponseCode();
      return connection;
    } finally {
      Authenticator.setDefault(usual);
    }
  }

  private static String megabytes(long bytes) {
    return String.format(Locale.ROOT, "%.2f MB", bytes / 1e6);
  }

  /** Drops what has arrived. */
  @Override
  public void close() {
    part.toFile().delete();
  }
}
