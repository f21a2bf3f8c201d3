package org.chocosgd.worker.download;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Sha256;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DownloadCacheTest {
  private static final String CONTENT = "the published bytes";
  private static final GzipFile FILE =
      new GzipFile("data.gz", HexFormat.of().formatHex(Sha256.of(CONTENT)));

  @TempDir Path cache;
  private HttpServer server;
  private final AtomicInteger requests = new AtomicInteger();
  private final CompletableFuture<Boolean> gate = new CompletableFuture<>();
  private final CompletableFuture<Boolean> requested = new CompletableFuture<>();

  @BeforeEach
  void serve() throws IOException {
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext(
        "/",
        exchange -> {
          int number = requests.incrementAndGet();
          String kind = exchange.getRequestURI().getPath().split("/", -1)[1];
          requested.complete(true);
          if (kind.equals("held")) {
            gate.join();
          }
          byte[] body = pack(kind.equals("wrong") ? "other bytes" : CONTENT);
          exchange.sendResponseHeaders(kind.equals("absent") ? 404 : 200, 0);
          boolean cut = kind.equals("cut") || (kind.equals("flaky") && number < 3);
          exchange.getResponseBody().write(body, 0, cut ? body.length / 2 : body.length);
          exchange.close();
        });
    server.start();
  }

  @AfterEach
  void stop() {
    gate.complete(true);
    server.stop(0);
  }

  private static byte[] pack(String text) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(packed)) {
      out.write(text.getBytes(StandardCharsets.UTF_8));
    }
    return packed.toByteArray();
  }

  private URI mirror(String kind) {
    return URI.create("http://127.0.0.1:" + server.getAddress().getPort() + "/" + kind + "/");
  }

  private DownloadCache from(String... kinds) {
    return new DownloadCache(cache, Arrays.stream(kinds).map(this::mirror).toList(), Duration.ZERO);
  }

  @Test
  void retriesAndThenUsesTheCache() throws IOException {
    from("flaky").fetch(List.of(FILE), notice -> {});
    from("flaky").fetch(List.of(FILE), notice -> {});
    assertThat(requests).hasValue(3);
    assertThat(cache.resolve("data.gz")).hasBinaryContent(pack(CONTENT));
  }

  @ParameterizedTest
  @ValueSource(strings = {"absent", "wrong", "cut"})
  void aBadMirrorLeavesNothingAndTheNextIsTried(String kind) {
    assertThatThrownBy(() -> from(kind).fetch(List.of(FILE), notice -> {}))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("fetch data.gz from " + mirror(kind), "put them in " + cache);
    assertThat(cache.toFile().list()).containsExactly(".lock");
    from(kind, "good").fetch(List.of(FILE), notice -> {});
    assertThat(cache.resolve("data.gz")).exists();
  }

  /** Each answer breaks off after five bytes, so this takes more than three tries. */
  @Test
  void aRetryGoesOnWhereTheLastBrokeOffAlsoBehindARedirect() throws IOException {
    byte[] body = pack(CONTENT);
    List<Integer> starts = new CopyOnWriteArrayList<>();
    List<String> agents = new CopyOnWriteArrayList<>();
    server.createContext(
        "/moved/",
        exchange -> {
          exchange.getResponseHeaders().add("Location", "../slow/data.gz");
          exchange.sendResponseHeaders(308, -1);
          exchange.close();
        });
    server.createContext(
        "/slow/",
        exchange -> {
          String range = exchange.getRequestHeaders().getFirst("Range");
          int from = range == null ? 0 : Integer.parseInt(range.replaceAll("\\D", ""));
          starts.add(from);
          agents.add(exchange.getRequestHeaders().getFirst("User-Agent"));
          exchange
              .getResponseHeaders()
              .add("Content-Range", "bytes %d-%d/%d".formatted(from, body.length - 1, body.length));
          exchange.sendResponseHeaders(range == null ? 200 : 206, body.length - from);
          try (OutputStream out = exchange.getResponseBody()) {
            out.write(body, from, Math.min(5, body.length - from));
            out.flush();
          }
        });
    from("moved").fetch(List.of(FILE), notice -> {});
    assertThat(cache.resolve("data.gz")).hasBinaryContent(body);
    assertThat(starts)
        .isEqualTo(IntStream.iterate(0, at -> at < body.length, at -> at + 5).boxed().toList());
    assertThat(agents).allMatch(agent -> agent.startsWith("choco/"));
  }

  @Test
  void aBusyMirrorIsAskedAgainWithoutTheWaitThatItWants() {
    server.createContext(
        "/busy/",
        exchange -> {
          boolean first = requests.incrementAndGet() == 1;
          if (exchange.getRequestURI().getPath().contains("long")) {
            exchange.getResponseHeaders().add("Retry-After", "86400");
          }
          exchange.getResponseHeaders().add("Location", "/good/data.gz");
          exchange.sendResponseHeaders(
              first || exchange.getResponseHeaders().containsKey("Retry-After") ? 503 : 302, -1);
          exchange.close();
        });
    from("busy").fetch(List.of(FILE), notice -> {});
    assertThat(requests).hasValue(3);

    assertThat(cache.resolve("data.gz").toFile().delete()).isTrue();
    assertThatThrownBy(() -> from("busy/long").fetch(List.of(FILE), notice -> {}))
        .hasMessageContaining("HTTP status 503");
    assertThat(requests).hasValue(6);
  }

  @Test
  void everyMirrorsErrorIsTold() {
    server.createContext(
        "/huge/",
        exchange -> {
          exchange.sendResponseHeaders(200, 1L << 40);
          exchange.getResponseBody().close();
        });
    assertThatThrownBy(() -> from("absent", "wrong", "huge").fetch(List.of(FILE), notice -> {}))
        .hasMessageContainingAll("HTTP status 404", "wrong checksum", "over 1 GB");
  }

  @Test
  void aFilePlacedByHandIsCheckedAndKept() throws IOException {
    Path file = Files.write(cache.resolve("data.gz"), pack("other bytes"));
    assertThatThrownBy(() -> from("good").fetch(List.of(FILE), notice -> {}))
        .hasMessageContaining(file + " is damaged (wrong checksum)");
    assertThat(file).exists();
    Files.write(file, pack(CONTENT));
    from("good").fetch(List.of(FILE), notice -> {});
    assertThat(requests).hasValue(0);
  }

  @Test
  void twoProcessesDownloadOnce() throws IOException, InterruptedException {
    Process other =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                System.getProperty("java.class.path"),
                OtherProcess.class.getName(),
                cache.toString(),
                mirror("held").toString())
            .start();
    try {
      CompletableFuture.anyOf(requested, other.onExit()).join();
      List<String> notices = new ArrayList<>();
      from("held")
          .fetch(
              List.of(FILE),
              notice -> {
                notices.add(notice);
                gate.complete(true);
              });
      assertThat(notices).singleElement().asString().startsWith("waiting for another process");
      assertThat(other.waitFor()).isZero();
      assertThat(requests).hasValue(1);
    } finally {
      other.destroyForcibly();
    }
  }

  @Test
  void theCacheFollowsTheEnvironment() {
    assertThat(DownloadCache.cache(Map.of("CHOCO_CACHE", "/a", "XDG_CACHE_HOME", "/b")))
        .isEqualTo(Path.of("/a/choco"));
    assertThat(DownloadCache.cache(Map.of("CHOCO_CACHE", "", "XDG_CACHE_HOME", "/b")))
        .isEqualTo(Path.of("/b/choco"));
    assertThat(DownloadCache.cache(Map.of("HOME", "/c"))).isEqualTo(Path.of("/c/.cache/choco"));
  }

  static final class OtherProcess {
    public static void main(String[] arguments) {
      new DownloadCache(Path.of(arguments[0]), List.of(URI.create(arguments[1])), Duration.ZERO)
          .fetch(List.of(FILE), notice -> {});
    }
  }
}
