package org.chocosgd.worker.check;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.common.exchange.GroupChangedException;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.RunAbortedException;
import org.chocosgd.common.link.Address;
import org.chocosgd.worker.transport.NettyTransport;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks and workers' links between sites, on real sockets. */
@Timeout(180)
class SiteCheckTest {
  /** For checks that should end by themselves. */
  private static final double LONG = 150;

  @TempDir Path folder;
  private LocalSites sites;

  @BeforeEach
  void makeRoom() {
    sites = new LocalSites(folder);
  }

  @Test
  void everySiteHearsOfADifferenceAlsoOneWithoutALinkToIt() throws IOException {
    sites.keygen("arosa", null);
    sites.listening("basel");
    sites.keygen("chur", null);
    sites.introduce("arosa", "basel", "chur");
    var arosa = sites.check("arosa", LONG, "--data", table("a", "AGE,chol,ill"));
    var basel = sites.check("basel", LONG, "--data", table("b", "chol,age,ill"));
    var chur =
        sites.check("chur", LONG, "--data", table("c", "age,cholesterol,ill"), "--seed", "7");
    CheckReport hub = basel.join();
    assertThat(hub.links())
        .allMatch(
            link ->
                link.status().equals("ok")
                    && link.sendMbit() > 0
                    && link.receiveMbit() > 0
                    && link.delayMs() > 0);
    assertThat(hub.settings())
        .singleElement()
        .matches(
            d -> d.site().equals("chur") && d.setting().equals("--seed") && d.there().equals("7"));
    assertThat(hub.columns())
        .containsExactly(
            new CheckReport.ColumnDifference("chur", List.of("chol"), List.of("cholesterol")));
    assertThat(hub.recommended().flags()).startsWith("--algorithm ");
    assertThat(arosa.join().links())
        .map(CheckReport.SiteLink::status)
        .containsExactly("ok", "indirect");
    assertThat(arosa.join().problems()).hasSize(2).isEqualTo(hub.problems());
    assertThat(chur.join().ok()).isFalse();
  }

  @Test
  void aCellOfABadTableStaysAtItsSite() throws IOException {
    sites.listening("basel");
    sites.listening("bern");
    sites.introduce("basel", "bern");
    Path bad =
        Files.writeString(folder.resolve("bad.csv"), "age,chol,ill\n1,2,no\n3,4,yes,Muster,5\n");
    var basel = sites.check("basel", LONG, "--data", table("a", "age,chol,ill"));
    assertThat(sites.check("bern", LONG, "--data", bad.toString()).join().problems())
        .singleElement()
        .asString()
        .contains("bad.csv");
    assertThat(basel.join().problems())
        .containsExactly("the data of bern cannot be used; its own check says why");
  }

  @Test
  void aSiteThatIsNotThereIsNamedWithTheReason() throws IOException {
    sites.listening("basel");
    sites.listening("bern");
    sites.keygen("chur", null);
    sites.introduce("basel", "bern", "chur");
    CheckReport report = sites.check("basel", 2).join();
    assertThat(report.links())
        .map(CheckReport.SiteLink::reason)
        .containsExactly("refused", "timeout");
    assertThat(report.problems()).hasSize(2);
  }

  @Test
  void aChangedCardIsRefusedByNameAtBothEnds() throws Exception {
    Address address = sites.listening("basel");
    sites.keygen("bern", null);
    sites.introduce("basel", "bern");
    sites.keygen("basel", address);
    sites.list("basel", "basel", "bern");
    String atBern = "not the one on the card of basel";
    String atBasel = "bern does not accept the certificate of basel";
    var basel = sites.check("basel", LONG);
    assertThat(sites.check("bern", LONG).join().problems())
        .singleElement()
        .asString()
        .contains("(certificate)", atBern);
    assertThat(basel.join().problems())
        .singleElement()
        .asString()
        .contains("(certificate)", atBasel);
    expectInLogs("basel", atBasel, "bern", atBern);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aWorkerOrCheckOfAnotherVersionIsRefusedAndHearsThisVersion(boolean checking)
      throws Exception {
    sites.listening("basel");
    sites.keygen("bern", null);
    sites.introduce("basel", "bern");
    String refusal =
        "the protocol version is 5 on bern but 3 on basel; run the same release everywhere";
    try (OtherRelease basel = new OtherRelease(sites.setup("basel").placement(), 3, checking)) {
      assertThat(sites.check("bern", LONG).join().problems())
          .singleElement()
          .asString()
          .contains("(version)", refusal);
      assertThat(basel.nextGreeting().getProtocolVersion()).isEqualTo(5);
      if (!checking) {
        try (NettyTransport bern = sites.links("bern", line -> {})) {
          assertThatThrownBy(() -> bern.awaitGroup(notice -> {})).hasMessage(refusal);
        }
      }
    }
  }

  @Test
  void whatIsNotChocoIsNamedAndAPortThatItHoldsIsAProblem() throws Exception {
    Address address = sites.listening("basel");
    sites.keygen("bern", null);
    sites.introduce("basel", "bern");
    try (ServerSocket other =
        new ServerSocket(address.port(), 8, InetAddress.getLoopbackAddress())) {
      Thread server = new Thread(() -> answerAsWebServer(other));
      server.setDaemon(true);
      server.start();
      var basel = sites.check("basel", LONG);
      assertThat(sites.check("bern", 2).join().links())
          .map(CheckReport.SiteLink::reason)
          .containsExactly("protocol");
      assertThat(basel.join().problems())
          .singleElement()
          .asString()
          .startsWith("cannot listen on " + address);
    }
  }

  private static void answerAsWebServer(ServerSocket server) {
    while (!server.isClosed()) {
      try (Socket caller = server.accept()) {
        caller.getOutputStream().write("HTTP/1.1 400 Bad Request\r\n\r\n".getBytes(UTF_8));
      } catch (IOException closed) {
        // The loop's condition says whether it was the server.
      }
    }
  }

  @Test
  void anUnknownCardIsRefusedByNameAtBothEnds() throws Exception {
    sites.listening("basel");
    sites.keygen("bern", null);
    sites.keygen("chur", null);
    sites.list("basel", "basel", "bern");
    sites.list("chur", "basel", "chur");
    expectInLogs(
        "basel", "of chur, who has no card", "chur", "does not accept the certificate of chur");
  }

  @ParameterizedTest
  @CsvSource({
    "bern basel chur, different orders",
    "basel bern, only that of basel has a card of chur",
    "basel bern chur, different cards of chur"
  })
  void sitesFilesThatDifferEndTheStartAtBothEnds(String ofBern, String why) throws IOException {
    sites.listening("basel");
    sites.keygen("bern", null);
    sites.keygen("chur", null);
    sites.list("basel", "basel", "bern", "chur");
    if (why.contains("different cards")) {
      sites.keygen("chur", null);
    }
    sites.list("bern", ofBern.split(" "));
    try (NettyTransport basel = sites.links("basel", line -> {});
        NettyTransport bern = sites.links("bern", line -> {})) {
      for (NettyTransport end : List.of(basel, bern)) {
        assertThatThrownBy(() -> end.awaitGroup(notice -> {}))
            .isInstanceOf(RunAbortedException.class)
            .hasMessageContaining(why);
      }
    }
  }

  @Test
  void aWorkerIsMetAndNotDisturbedAndTheLastSiteSaysThatItIsAlone() throws IOException {
    sites.keygen("arosa", null);
    sites.listening("basel");
    sites.introduce("arosa", "basel");
    try (NettyTransport arosa = sites.links("arosa", line -> {})) {
      try (NettyTransport basel = sites.links("basel", line -> {})) {
        arosa.markTraining(arosa.awaitGroup(notice -> {}), () -> false);
        basel.markTraining(basel.awaitGroup(notice -> {}), () -> false);
        var beside = sites.check("basel", LONG);
        CheckReport afar = sites.check("arosa", LONG, "--seed", "7").join();
        assertThat(afar.links()).map(CheckReport.SiteLink::status).containsExactly("worker");
        assertThat(afar.settings()).hasSize(1);
        assertThat(beside.join().notes()).singleElement().asString().contains("A worker of basel");
        assertThat(beside.join().ok()).isTrue();
        arosa.send(Message.of(new byte[] {5}), 1);
        assertThat(basel.receive(0).toByteArray()).containsExactly(5);
      }
      assertThatThrownBy(() -> arosa.receive(1)).isInstanceOf(GroupChangedException.class);
      List<String> notices = new ArrayList<>();
      assertThat(arosa.awaitGroup(notices::add).members()).containsExactly(0);
      assertThat(notices).anyMatch(notice -> notice.startsWith("no site can be reached"));
    }
  }

  @Test
  void sitesThatCannotTrainAreToldAtOnce() throws IOException {
    sites.keygen("arosa", null);
    sites.keygen("chur", null);
    sites.introduce("arosa", "chur");
    assertThatThrownBy(() -> sites.setup("chur")).hasMessageContaining("no site can be reached");
    sites.listening("basel");
    sites.introduce("arosa", "basel", "chur");
    assertThatThrownBy(() -> sites.setup("chur", "--algorithm", "ef-sgd"))
        .hasMessageContaining("between arosa and chur");
    assertThatThrownBy(() -> sites.setup("chur", "--proxy", "ftp://me:secret@host"))
        .hasMessageContaining("--proxy")
        .hasMessageNotContaining("secret");
  }

  @ParameterizedTest
  @ValueSource(strings = {"http", "socks5"})
  void aRealProxyCarriesTheLinkOrSaysWhyNot(String scheme) throws Exception {
    sites.listening("basel");
    sites.keygen("bern", null);
    sites.introduce("basel", "bern");
    int port = LocalSites.freePort();
    Process proxy = startProxy(scheme, port);
    try (NettyTransport basel = sites.links("basel", line -> {})) {
      String url = scheme + "://me:%s@127.0.0.1:" + port;
      try (NettyTransport bern =
          sites.links("bern", line -> {}, "--proxy", url.formatted("s%33cret"))) {
        bern.awaitGroup(notice -> {});
        basel.awaitGroup(notice -> {});
        bern.send(Message.of(new byte[200_000]), 0);
        assertThat(basel.receive(1).length()).isEqualTo(200_000);
        CheckReport report = sites.check("bern", 2, "--proxy", url.formatted("mistaken")).join();
        assertThat(report.problems())
            .singleElement()
            .asString()
            .contains("(proxy)", "another user or password");
        assertThat(report.toString()).doesNotContain("mistaken");
      }
    } finally {
      proxy.destroyForcibly().waitFor();
    }
  }

  @Test
  void aRefusedPasswordIsSentOnceAndEndsTheWorker() throws Exception {
    for (String name : List.of("basel", "chur")) {
      sites.keygen(name, new Address("127.0.0.1", LocalSites.freePort()));
    }
    sites.keygen("bern", null);
    sites.introduce("basel", "chur", "bern");
    AtomicInteger tries = new AtomicInteger();
    try (ServerSocket proxy = new ServerSocket(0, 8, InetAddress.getLoopbackAddress())) {
      DaemonThreads.named("refusing-proxy").newThread(() -> refuseAll(proxy, tries)).start();
      try (NettyTransport bern =
          sites.links(
              "bern",
              line -> {},
              "--proxy",
              "http://me:mistaken@127.0.0.1:" + proxy.getLocalPort())) {
        assertThatThrownBy(() -> bern.awaitGroup(notice -> {}))
            .hasMessageContaining("another user or password (it offers Negotiate, NTLM");
      }
    }
    assertThat(tries).hasValue(1);
  }

  private static void refuseAll(ServerSocket proxy, AtomicInteger tries) {
    while (!proxy.isClosed()) {
      try (Socket client = proxy.accept()) {
        new BufferedReader(
                new InputStreamReader(client.getInputStream(), StandardCharsets.US_ASCII))
            .lines()
            .takeWhile(line -> !line.isEmpty())
            .forEach(line -> {});
        tries.incrementAndGet();
        client
            .getOutputStream()
            .write(
                "HTTP/1.1 407 No\r\nProxy-Authenticate: Negotiate\r\nProxy-Authenticate: NTLM\r\nContent-Length: 0\r\n\r\n"
                    .getBytes(StandardCharsets.US_ASCII));
      } catch (IOException closed) {
        // The test has ended.
      }
    }
  }

  private Process startProxy(String scheme, int port) throws IOException {
    Path settings =
        Files.writeString(
            folder.resolve("tinyproxy.conf"),
            "Listen 127.0.0.1\nPort " + port + "\nBasicAuth me s3cret\n");
    ProcessBuilder builder =
        scheme.equals("http")
            ? new ProcessBuilder("tinyproxy", "-d", "-c", settings.toString())
            : new ProcessBuilder(
                "microsocks", "-i", "127.0.0.1", "-p", "" + port, "-u", "me", "-P", "s3cret");
    try {
      return builder
          .redirectErrorStream(true)
          .redirectOutput(folder.resolve("proxy.log").toFile())
          .start();
    } catch (IOException missing) {
      return Assumptions.abort("needs " + builder.command().get(0));
    }
  }

  @SuppressWarnings("try")
  private void expectInLogs(String one, String ofOne, String other, String ofOther)
      throws Exception {
    BlockingQueue<String> first = new LinkedBlockingQueue<>();
    BlockingQueue<String> second = new LinkedBlockingQueue<>();
    try (NettyTransport a = sites.links(one, first::add);
        NettyTransport b = sites.links(other, second::add)) {
      assertThat(first.take()).contains(ofOne);
      assertThat(second.take()).contains(ofOther);
    }
  }

  private String table(String name, String header) throws IOException {
    StringBuilder rows = new StringBuilder(header + "\n");
    for (int row = 0; row < 40; row++) {
      rows.append(
          "%d.5,%d.25,%s\n".formatted(30 + row % 7, 200 - row % 9, row % 2 == 0 ? "no" : "yes"));
    }
    return Files.writeString(folder.resolve(name + ".csv"), rows).toString();
  }
}
