package org.chocosgd.worker.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.net.SocketException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManagerFactory;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.link.Directory;
import org.chocosgd.common.link.Handshake;
import org.chocosgd.common.link.LossPolicy;
import org.chocosgd.common.membership.ElasticGraph;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.worker.keys.LinkSecurity;
import org.chocosgd.worker.keys.LinkSecurity.Plain;
import org.chocosgd.worker.keys.RunKeys;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Every connection here goes to a worker that the test itself has opened on this machine. */
@Timeout(90)
class SecureLinksTest {
  @TempDir static Path keys;
  @TempDir Path folder;
  private final List<AutoCloseable> opened = new ArrayList<>();
  private final Log lowLog = new Log();
  private final Log highLog = new Log();

  @BeforeAll
  static void makeKeys() {
    RunKeys.generate(keys.resolve("ours"), 3);
    RunKeys.generate(keys.resolve("foreign"), 3);
  }

  @AfterEach
  void closeAll() throws Exception {
    for (AutoCloseable each : opened) {
      each.close();
    }
  }

  @Test
  void messagesCrossAndTheirBytesAreCountedWithTlsAroundThem() {
    NettyTransport low = open(0, ours(0), lowLog);
    NettyTransport high = open(1, ours(1), highLog);
    join(low, high);
    assertThat(Arrays.stream(low.bytesSentByPeer()).sum())
        .as("the handshake with its certificate")
        .isGreaterThan(600);
    for (int length : new int[] {0, 1, 16384, 65537, 3_000_000}) {
      exchange(low, high, length);
    }
    long sentBefore = Arrays.stream(low.bytesSentByPeer()).sum();
    long plainBefore = low.messageBytes();
    for (int step = 0; step < 20; step++) {
      exchange(low, high, 29_400);
    }
    low.flush();
    // Two records for each message, of which each has a header, a type and a tag: 22 bytes.
    long plain = low.messageBytes() - plainBefore;
    assertThat(Arrays.stream(low.bytesSentByPeer()).sum() - sentBefore)
        .isBetween(plain + 20 * 40, (long) (plain * 1.03));
    assertThat(lowLog.lines()).isEmpty();
  }

  @Test
  void aForeignCertificateIsRefusedAtBothEnds() throws Exception {
    NettyTransport low = open(0, ours(0), lowLog);
    try (NettyTransport foreign = open(1, RunKeys.load(keys.resolve("foreign"), 1, 3), highLog)) {
      highLog.await("its certificate is not from this run's authority");
      lowLog.await("it does not accept this worker's certificate");
      assertThat(Arrays.stream(foreign.bytesSentByPeer()).sum()).isZero();
    }
    theRunGoesOn(low);
  }

  @Test
  void aCallerWithAForeignCertificateIsRefusedEvenIfItTrustsOurs() throws Exception {
    NettyTransport low = open(0, ours(0), lowLog);
    call(low, "TLSv1.3", ForeignKey.of(RunKeys.filesOf(keys.resolve("foreign"), 1).get(2)));
    lowLog.await("its certificate is not from this run's authority");
    theRunGoesOn(low);
  }

  @ParameterizedTest
  @CsvSource({"TLSv1.3,it showed no certificate", "TLSv1.2,TLS failed"})
  void aCallerWithoutACertificateIsRefused(String protocol, String why) throws Exception {
    NettyTransport low = open(0, ours(0), lowLog);
    call(low, protocol);
    lowLog.await(why);
    theRunGoesOn(low);
  }

  @Test
  void aCallerWithAnotherRanksCertificateIsRefused() throws Exception {
    NettyTransport low = open(0, ours(0), lowLog);
    NettyTransport impostor = open(1, ours(2), highLog);
    lowLog.await("it claims to be worker 1, but has another worker's certificate");
    impostor.close();
    theRunGoesOn(low);
  }

  @Test
  void aListenerWithAnotherRanksCertificateIsRefused() throws Exception {
    NettyTransport impostor = open(0, ours(2), lowLog);
    NettyTransport high = open(1, ours(1), highLog);
    highLog.await("it claims to be worker 0, but has another worker's certificate");
    impostor.close();
    NettyTransport low = open(0, ours(0), lowLog);
    join(low, high);
    exchange(low, high, 10);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aPlainWorkerAndATlsWorkerBothSaySo(boolean lowHasTls) throws Exception {
    open(0, lowHasTls ? ours(0) : Plain.ON_LOOPBACK, lowLog);
    open(1, lowHasTls ? Plain.ON_LOOPBACK : ours(1), highLog);
    (lowHasTls ? highLog : lowLog).await("it speaks TLS, and this worker does not; give --tls");
    (lowHasTls ? lowLog : highLog).await("it does not speak TLS, and this worker does; give --tls");
  }

  @Test
  void neighboursRedialAmongAThousandIdleAndGarbageConnections() throws Exception {
    NettyTransport low = open(0, ours(0), lowLog);
    CuttingRelay relay = new CuttingRelay(low.address(), 150_000);
    opened.add(relay);
    new Rendezvous(folder, 3).publish(0, relay.address());
    NettyTransport high = open(1, ours(1), highLog);
    join(low, high);

    Random random = new Random(1);
    List<Socket> idle = new ArrayList<>();
    for (int i = 0; i < 1200; i++) {
      Socket stranger = connect(low);
      switch (i % 4) {
        case 0 -> idle.add(stranger);
        // The start of a record that never ends.
        case 1 -> stranger.getOutputStream().write(new byte[] {22, 3, 3, 60, 0, 1});
        case 2 -> stranger.getOutputStream().write(bytes(1 + random.nextInt(2000), i));
        default -> {
          byte[] record = bytes(105, i);
          System.arraycopy(new byte[] {22, 3, 3, 0, 100, 1, 0, 0, 96}, 0, record, 0, 9);
          stranger.getOutputStream().write(record);
        }
      }
      if (i % 150 == 0) {
        exchange(low, high, 200_000);
      }
    }
    int cuts = relay.cuts();
    exchange(low, high, 400_000);
    assertThat(relay.cuts()).as("redials with the rooms full").isGreaterThan(cuts);

    lowLog.await("too many connections wait for their handshake");
    for (Socket evicted : idle.subList(0, idle.size() - Strangers.SPARE_PLACES - 3)) {
      // Well before the handshake's time limit, which would close it too.
      evicted.setSoTimeout(5000);
      assertThat(evicted.getInputStream().read()).isEqualTo(-1);
    }
    assertThat(lowLog.lines()).filteredOn(line -> line.startsWith("closed")).hasSizeLessThan(60);
  }

  @Test
  void aHandshakeThatNeverEndsIsCutShort() throws Exception {
    NettyTransport low = open(0, ours(0), lowLog);
    // A first message of 30,000 bytes, in records that carry four bytes each.
    byte[] endless = new byte[9 * 5000];
    for (int i = 0; i < 5000; i++) {
      System.arraycopy(new byte[] {22, 3, 3, 0, 4, 1, 0, 117, 48}, 0, endless, 9 * i, 9);
    }
    try (Socket stranger = connect(low)) {
      stranger.getOutputStream().write(endless);
      stranger.getInputStream().readAllBytes();
    } catch (SocketException reset) {
      // It was closed with bytes unread.
    }
    lowLog.await("it sent more than a greeting takes");
    assertThat(Arrays.stream(low.bytesSentByPeer()).sum()).isZero();
  }

  /** The wildcard address is not loopback, and yet leads nowhere but to this machine. */
  @Test
  void plainTcpBeyondLoopbackIsRefusedForListeningAndDialling() {
    PeerList everywhere = new PeerList(List.of(new Address("0.0.0.0", 0)));
    assertThatThrownBy(() -> open(0, everywhere, Plain.ON_LOOPBACK, lowLog))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("will not listen on 0.0.0.0", "--tls", "--insecure");

    NettyTransport low = open(0, Plain.ON_LOOPBACK, lowLog);
    new Rendezvous(folder, 3).publish(0, new Address("0.0.0.0", low.address().port()));
    assertThatThrownBy(() -> join(open(1, Plain.ON_LOOPBACK, highLog)))
        .hasMessageContainingAll("will not dial worker 0 at 0.0.0.0", "--tls", "--insecure");
    assertThat(Arrays.stream(low.bytesSentByPeer()).sum()).isZero();
  }

  private void theRunGoesOn(NettyTransport low) {
    assertThat(Arrays.stream(low.bytesSentByPeer()).sum())
        .as("bytes that went to strangers")
        .isZero();
    NettyTransport high = open(1, ours(1), highLog);
    join(low, high);
    exchange(low, high, 1000);
  }

  /** A TLS client that trusts our authority. Returns once the worker has hung up. */
  private void call(NettyTransport worker, String protocol, ForeignKey... own) throws Exception {
    KeyStore trusted = KeyStore.getInstance("JKS");
    trusted.load(null, null);
    try (InputStream pem = Files.newInputStream(keys.resolve("ours/authority.pem"))) {
      trusted.setCertificateEntry(
          "ours", CertificateFactory.getInstance("X.509").generateCertificate(pem));
    }
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(trusted);
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(own, trust.getTrustManagers(), null);
    Address address = worker.address();
    try (SSLSocket socket =
        (SSLSocket) context.getSocketFactory().createSocket(address.host(), address.port())) {
      socket.setEnabledProtocols(new String[] {protocol});
      assertThatThrownBy(() -> socket.getInputStream().read()).isInstanceOf(IOException.class);
    }
  }

  private Socket connect(NettyTransport worker) throws IOException {
    Socket socket = new Socket(worker.address().host(), worker.address().port());
    opened.add(socket);
    return socket;
  }

  private static LinkSecurity ours(int rank) {
    return RunKeys.load(keys.resolve("ours"), rank, 3);
  }

  private NettyTransport open(int rank, LinkSecurity security, Log log) {
    return open(rank, new Rendezvous(folder, 3), security, log);
  }

  private NettyTransport open(int rank, Directory directory, LinkSecurity security, Log log) {
    Graph.Builder graph = new Graph.Builder(3);
    graph.link(0, 1);
    NettyTransport transport =
        new NettyTransport(
            new Handshake(rank, "run", Map.of()),
            ElasticGraph.fixed(graph.build()),
            directory,
            new LossPolicy(false, 60, 60),
            security,
            log::add);
    opened.add(transport);
    return transport;
  }

  private static void join(NettyTransport... transports) {
    for (NettyTransport transport : transports) {
      transport.awaitGroup(line -> {});
    }
  }

  private static void exchange(NettyTransport low, NettyTransport high, int length) {
    low.send(Message.of(bytes(length, 1)), 1);
    high.send(Message.of(bytes(length, 2)), 0);
    assertThat(Arrays.equals(high.receive(0).toByteArray(), bytes(length, 1))).isTrue();
    assertThat(Arrays.equals(low.receive(1).toByteArray(), bytes(length, 2))).isTrue();
  }

  private static byte[] bytes(int length, int seed) {
    byte[] bytes = new byte[length];
    new Random(seed).nextBytes(bytes);
    return bytes;
  }

  private static final class Log {
    private final List<String> lines = new ArrayList<>();

    synchronized void add(String line) {
      lines.add(line);
      notifyAll();
    }

    synchronized List<String> lines() {
      return List.copyOf(lines);
    }

    synchronized void await(String part) {
      try {
        while (lines.stream().noneMatch(line -> line.contains(part))) {
          wait();
        }
      } catch (InterruptedException timeout) {
        throw new AssertionError("no '" + part + "' in " + lines, timeout);
      }
    }
  }
}
