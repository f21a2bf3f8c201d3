package org.chocosgd.worker.download;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.abort;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.security.KeyStore;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Sha256;
import org.chocosgd.worker.output.WorkerFolderLock;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * A downloading process with real proxies before it, and with a file system that has no locks. All
 * is on loopback.
 */
class DownloadRoutesTest {
  private static final String CONTENT = "the published bytes";
  private static final String NO_LOCKS =
      """
      #define _GNU_SOURCE
      #include <dlfcn.h>
      #include <errno.h>
      #include <fcntl.h>
      static int refuse(int fd, int command, void *argument) {
        if (command == F_SETLK || command == F_SETLKW) {
          errno = ENOLCK;
          return -1;
        }
        return ((int (*)(int, int, void *)) dlsym(RTLD_NEXT, "fcntl"))(fd, command, argument);
      }
      int plain(int, int, void *) __asm__("fcntl") __attribute__((alias("refuse")));
      int large(int, int, void *) __asm__("fcntl64") __attribute__((alias("refuse")));
      """;

  @TempDir Path folder;
  private final List<Process> started = new ArrayList<>();
  private final List<String> asked = new CopyOnWriteArrayList<>();
  private HttpServer server;

  @BeforeEach
  void serve() throws IOException {
    server = listen(HttpServer.create());
  }

  @AfterEach
  void stop() {
    server.stop(0);
    started.forEach(Process::destroyForcibly);
  }

  private HttpServer listen(HttpServer unbound) throws IOException {
    unbound.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    unbound.createContext(
        "/",
        exchange -> {
          asked.add(String.valueOf(exchange.getRequestHeaders().entrySet()));
          exchange.sendResponseHeaders(200, CONTENT.length());
          exchange.getResponseBody().write(CONTENT.getBytes(StandardCharsets.UTF_8));
          exchange.close();
        });
    unbound.start();
    return unbound;
  }

  @Test
  void tinyproxyGetsItsPasswordForHttpAndHttps() throws Exception {
    int port = freePort();
    Files.writeString(
        folder.resolve("proxy.conf"),
        "Listen 127.0.0.1\nPort " + port + "\nBasicAuth ada se.cret\n");
    startProxy(port, "tinyproxy", "-d", "-c", "proxy.conf");
    String proxy = "http://ada:se%2Ecret@127.0.0.1:" + port;

    assertThat(fetch("http", Map.of("http_proxy", proxy))).isEqualTo("fetched");
    assertThat(asked)
        .singleElement()
        .asString()
        .contains("tinyproxy")
        .doesNotContainIgnoringCase("authorization");

    serveWithTls();
    assertThat(fetch("https", Map.of("HTTPS_PROXY", proxy))).isEqualTo("fetched");
    String wrong = "http://ada:guess@127.0.0.1:" + port;
    assertThat(fetch("https", Map.of("https_proxy", wrong)))
        .contains("through https_proxy 127.0.0.1:" + port)
        .doesNotContain("guess");
    assertThat(fetch("https", Map.of("https_proxy", wrong, "no_proxy", "127.0.0.0/8")))
        .isEqualTo("fetched");
  }

  @Test
  void allProxyMayBeSocksWithAPassword() throws Exception {
    int port = freePort();
    startProxy(port, "microsocks", "-i", "127.0.0.1", "-p", "" + port, "-u", "ada", "-P", "secret");
    assertThat(fetch("http", Map.of("all_proxy", "socks5h://ada:secret@127.0.0.1:" + port)))
        .isEqualTo("fetched");
    assertThat(fetch("http", Map.of("all_proxy", "socks5://ada:guess@127.0.0.1:" + port)))
        .contains("authentication failed");
  }

  @Test
  void aMirrorThatAsksForALoginDoesNotGetTheProxys() throws Exception {
    int port = freePort();
    startProxy(port, "microsocks", "-i", "127.0.0.1", "-p", "" + port, "-u", "ada", "-P", "secret");
    server.createContext(
        "/data",
        exchange -> {
          asked.add(String.valueOf(exchange.getRequestHeaders().entrySet()));
          exchange.getResponseHeaders().add("WWW-Authenticate", "Basic realm=\"mirror\"");
          exchange.sendResponseHeaders(401, -1);
          exchange.close();
        });
    assertThat(fetch("http", Map.of("all_proxy", "socks5://ada:secret@127.0.0.1:" + port)))
        .contains("HTTP status 401");
    assertThat(asked).singleElement().asString().doesNotContainIgnoringCase("authorization");
  }

  @Test
  void aFileSystemWithoutLocksWillDo() throws Exception {
    Files.writeString(folder.resolve("no-locks.c"), NO_LOCKS);
    assertThat(start("gcc", "-shared", "-fPIC", "-o", "no-locks.so", "no-locks.c").waitFor())
        .isZero();
    assertThat(fetch("http", Map.of("LD_PRELOAD", folder.resolve("no-locks.so").toString())))
        .isEqualTo("fetched without locks");
  }

  private void serveWithTls() throws Exception {
    String keytool = Path.of(System.getProperty("java.home"), "bin", "keytool").toString();
    assertThat(
            start(
                    keytool,
                    "-genkeypair",
                    "-keyalg",
                    "EC",
                    "-dname",
                    "CN=test",
                    "-ext",
                    "san=ip:127.0.0.1",
                    "-keystore",
                    "keys.p12",
                    "-storepass",
                    "changeit")
                .waitFor())
        .isZero();
    char[] password = "changeit".toCharArray();
    KeyManagerFactory keys = KeyManagerFactory.getInstance("PKIX");
    keys.init(KeyStore.getInstance(folder.resolve("keys.p12").toFile(), password), password);
    SSLContext tls = SSLContext.getInstance("TLS");
    tls.init(keys.getKeyManagers(), null, null);
    com.sun.net.httpserver.HttpsServer secure = com.sun.net.httpserver.HttpsServer.create();
    secure.setHttpsConfigurator(new com.sun.net.httpserver.HttpsConfigurator(tls));
    server.stop(0);
    server = listen(secure);
  }

  private static int freePort() throws IOException {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    }
  }

  private void startProxy(int port, String... command) throws Exception {
    Process proxy = start(command);
    while (true) {
      try {
        new Socket(InetAddress.getLoopbackAddress(), port).close();
        return;
      } catch (IOException notYet) {
        assertThat(proxy.waitFor(20, TimeUnit.MILLISECONDS)).as("the proxy has ended").isFalse();
      }
    }
  }

  private Process start(String... command) {
    try {
      started.add(
          new ProcessBuilder(command)
              .directory(folder.toFile())
              .redirectErrorStream(true)
              .redirectOutput(ProcessBuilder.Redirect.DISCARD)
              .start());
      return started.get(started.size() - 1);
    } catch (IOException absent) {
      return abort("Skipped: there is no " + command[0]);
    }
  }

  private String fetch(String scheme, Map<String, String> environment) throws IOException {
    ProcessBuilder builder =
        new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-XX:TieredStopAtLevel=1",
            "-Djavax.net.ssl.trustStore=keys.p12",
            "-Djavax.net.ssl.trustStorePassword=changeit",
            "-cp",
            System.getProperty("java.class.path"),
            Fetcher.class.getName(),
            Files.createTempDirectory(folder, "cache").toString(),
            scheme + "://127.0.0.1:" + server.getAddress().getPort() + "/");
    builder.environment().clear();
    builder.environment().putAll(environment);
    Process fetcher = builder.directory(folder.toFile()).redirectErrorStream(true).start();
    started.add(fetcher);
    return new String(fetcher.getInputStream().readAllBytes(), StandardCharsets.UTF_8).strip();
  }

  static final class Fetcher {
    public static void main(String[] arguments) throws IOException {
      Path cache = Path.of(arguments[0]);
      try {
        new DownloadCache(cache, List.of(URI.create(arguments[1])), Duration.ZERO)
            .fetch(
                List.of(GzipFile.asPublished("data", HexFormat.of().formatHex(Sha256.of(CONTENT)))),
                notice -> {});
        WorkerFolderLock.take(cache, 0, false).close();
        System.out.println(hasLocks(cache.resolve("data")) ? "fetched" : "fetched without locks");
      } catch (BadInputException e) {
        System.out.println(e.getMessage());
      }
    }

    private static boolean hasLocks(Path file) throws IOException {
      try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
        try {
          return channel.tryLock() != null;
        } catch (IOException none) {
          return false;
        }
      }
    }
  }
}
