package org.chocosgd.worker.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import com.sun.management.ThreadMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.exchange.GroupChangedException;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.RunAbortedException;
import org.chocosgd.common.exchange.RunOverException;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.link.Handshake;
import org.chocosgd.common.link.LossPolicy;
import org.chocosgd.common.membership.ElasticGraph;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.proto.Abort;
import org.chocosgd.proto.Ack;
import org.chocosgd.proto.Chunk;
import org.chocosgd.proto.Frame;
import org.chocosgd.proto.Frame.KindCase;
import org.chocosgd.proto.Notice;
import org.chocosgd.proto.Roster;
import org.chocosgd.worker.keys.LinkSecurity;
import org.chocosgd.worker.keys.UserSecret;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class NettyTransportTest {
  private static final Map<String, String> SETTINGS = Map.of("--lr", "0.05");

  @TempDir Path folder;
  private final List<NettyTransport> opened = new ArrayList<>();

  @AfterEach
  void closeAll() {
    opened.forEach(NettyTransport::close);
  }

  @Test
  void messagesOfAnySizeCrossInBothDirectionsAtOnce() {
    NettyTransport high = open(1, 0);
    NettyTransport low = open(0, 1);
    join(low, high);
    long payload = 0;
    long before = Arrays.stream(low.bytesSentByPeer()).sum();
    for (int length : new int[] {0, 1, 127, 128, 65535, 65536, 65537, 40_000_000, 3}) {
      low.send(Message.of(bytes(length, 1)), 1);
      high.send(Message.of(bytes(length, 2)), 0);
      assertThat(Arrays.equals(high.receive(0).toByteArray(), bytes(length, 1))).isTrue();
      assertThat(Arrays.equals(low.receive(1).toByteArray(), bytes(length, 2))).isTrue();
      payload += length;
    }
    low.flush();
    assertThat(Arrays.stream(low.bytesSentByPeer()).sum() - before)
        .isBetween(payload + 1, (long) (payload * 1.001));
  }

  @Test
  void aGoodbyeReachesWorkersThatAreNotNeighbours() {
    NettyTransport first = open(0, 1);
    NettyTransport last = open(2, 1);
    NettyTransport middle = open(1, 0, 2);
    join(middle, first, last);
    List.of(first, middle, last).forEach(transport -> transport.holdResult("the average"));
    first.sayGoodbye(first.awaitGroup(line -> {}));
    first.close();

    assertThatThrownBy(() -> last.receive(1)).isInstanceOf(RunOverException.class);
  }

  @Test
  void nothingIsLostOrRepeatedWhenConnectionsAreCutAgainAndAgain() throws Exception {
    NettyTransport low = open(0, 1);
    try (CuttingRelay relay = new CuttingRelay(low.address(), 150_000)) {
      new Rendezvous(folder, 3).publish(0, relay.address());
      NettyTransport high = open(1, 0);
      join(low, high);
      for (int i = 0; i < 40; i++) {
        int length = i % 4 == 0 ? 400_000 : i;
        low.announce(Notice.Kind.KIND_CHECKPOINT, i);
        low.send(Message.of(bytes(length, i)), 1);
        high.send(Message.of(bytes(length, -i)), 0);
        assertThat(Arrays.equals(high.receive(0).toByteArray(), bytes(length, i))).isTrue();
        assertThat(Arrays.equals(low.receive(1).toByteArray(), bytes(length, -i))).isTrue();
        assertThat(high.isDue(Notice.Kind.KIND_CHECKPOINT, i)).isTrue();
      }
      assertThat(relay.cuts()).isGreaterThan(20);
    }
  }

  @Test
  void expressMessagesPassAFullWindowAndKeepTheirOrderThroughCuts() throws Exception {
    NettyTransport low = open(0, 1);
    try (CuttingRelay relay = new CuttingRelay(low.address(), 150_000)) {
      new Rendezvous(folder, 3).publish(0, relay.address());
      NettyTransport high = open(1, 0);
      join(low, high);
      for (int i = 0; i < Transport.WINDOW; i++) {
        low.send(Message.of(bytes(200_000, -i)), 1);
      }

      for (int i = 0; i < 3 * Transport.WINDOW; i++) {
        byte[] sent = bytes(i % 4 == 1 ? 300_000 : i, i);
        low.express().send(Message.of(sent), 1);
        assertThat(Arrays.equals(high.express().receive(0).toByteArray(), sent)).isTrue();
      }

      for (int i = 0; i < Transport.WINDOW; i++) {
        assertThat(Arrays.equals(high.receive(0).toByteArray(), bytes(200_000, -i))).isTrue();
      }
      assertThat(relay.cuts()).isGreaterThan(10);
    }
  }

  @Test
  void aRedialThatGetsNoGreetingIsRepeatedBeforeThePeerCountsAsLost() throws Exception {
    NettyTransport low = open(new Handshake(0, "run", SETTINGS), 15, 1);
    try (CuttingRelay relay = new CuttingRelay(low.address(), 150_000)) {
      new Rendezvous(folder, 3).publish(0, relay.address());
      NettyTransport high = open(new Handshake(1, "run", SETTINGS), 15, 0);
      join(low, high);
      relay.ignoreNext();

      low.send(Message.of(bytes(400_000, 1)), 1);

      assertThat(Arrays.equals(high.receive(0).toByteArray(), bytes(400_000, 1))).isTrue();
      assertThat(relay.cuts()).isPositive();
    }
  }

  @Test
  void theRingClosesOverALostWorkerAndOpensWhenItIsBack() {
    Graph path = graph(1, 0, 2);
    LossPolicy policy = new LossPolicy(true, 1, 60);
    NettyTransport[] all = new NettyTransport[3];
    Arrays.setAll(all, rank -> open(new Handshake(rank, "run", SETTINGS), path, policy));
    join(all);
    all[2].send(Message.of(new byte[] {1}), 1);

    all[1].close();
    assertThatThrownBy(() -> all[0].receive(1)).isInstanceOf(GroupChangedException.class);
    assertThatThrownBy(() -> all[2].receive(1)).isInstanceOf(GroupChangedException.class);
    assertThat(all[0].awaitGroup(line -> {}).graph().neighbours(0)).containsExactly(2);
    assertThat(all[2].awaitGroup(line -> {}).view().lost()).containsExactly(1);
    all[0].send(Message.of(new byte[] {2}), 2);
    assertThat(all[2].receive(0).toByteArray()).containsExactly(2);

    all[1] = open(new Handshake(1, "run", SETTINGS), path, policy);
    join(all[1]);
    assertThat(all[2].awaitGroup(line -> {}).view().lost()).isEmpty();
    all[2].send(Message.of(new byte[] {3}), 1);
    assertThat(all[1].receive(2).toByteArray()).containsExactly(3);
  }

  @Test
  void stoppingAWorkerThatHasNotTrainedYetLeavesTheRunAlone() {
    LossPolicy policy = new LossPolicy(true, 30, 60);
    NettyTransport training = open(new Handshake(0, "run", SETTINGS), graph(0, 1), policy);
    NettyTransport late = open(new Handshake(1, "run", SETTINGS), graph(0, 1), policy);
    join(training, late);
    training.markTraining(training.awaitGroup(line -> {}), () -> false);

    late.abort(Abort.Cause.CAUSE_INTERRUPTED, 1, "told to stop");

    assertThatThrownBy(() -> training.receive(1)).isInstanceOf(GroupChangedException.class);
  }

  @Test
  void aSenderWaitsForTheReceiverOnceTheWindowIsFull() throws Exception {
    NettyTransport low = open(0, 1);
    NettyTransport high = open(1, 0);
    join(low, high);
    CountDownLatch filled = new CountDownLatch(Transport.WINDOW);
    Thread sender =
        new Thread(
            () -> {
              for (int i = 0; i < 100; i++) {
                low.send(Message.of(new byte[] {(byte) i}), 1);
                filled.countDown();
              }
            });
    sender.start();
    filled.await();
    while (sender.getState() != Thread.State.TIMED_WAITING) {
      assertThat(sender.isAlive()).as("the sender is held back").isTrue();
      Thread.onSpinWait();
    }
    for (int i = 0; i < 100; i++) {
      assertThat(high.receive(0).toByteArray()).containsExactly(i);
    }
    sender.join();
  }

  @Test
  void aWarmExchangeAllocatesFarLessThanItsMessage() {
    NettyTransport low = open(0, 1);
    NettyTransport high = open(1, 0);
    join(low, high);
    Message message = Message.of(new byte[16 << 20]);
    long least = Long.MAX_VALUE;
    for (int step = 0; step < 12; step++) {
      long before = allocatedByAllThreads();
      low.send(message, 1);
      high.receive(0);
      least = Math.min(least, allocatedByAllThreads() - before);
    }
    assertThat(least).isLessThan(message.length() / 200);
  }

  @Test
  void speaksPlainProtobuf() throws IOException {
    NettyTransport worker = open(0, 1);
    try (RawPeer peer = joinRaw(worker)) {
      peer.send(chunk(0, 3, 2));
      peer.send(chunk(0, 3, 1));
      assertThat(worker.receive(1).length()).isEqualTo(3);
      worker.send(Message.of(bytes(300, 5)), 1);
      assertThat(peer.next(KindCase.CHUNK).getChunk())
          .isEqualTo(
              Chunk.newBuilder()
                  .setConsumed(1)
                  .setMessageLength(300)
                  .setPayload(ByteString.copyFrom(bytes(300, 5)))
                  .build());
      assertThat(peer.next(KindCase.ACK).getAck().getConsumed()).as("a heartbeat").isEqualTo(1);
    }
  }

  @Test
  void strayBytesCloseTheirConnectionAndNothingElse() throws IOException {
    NettyTransport low = open(0, 1);
    List<byte[]> strays =
        List.of(
            "GET / HTTP/1.1\r\n\r\n".getBytes(StandardCharsets.US_ASCII),
            new byte[] {-1, -1, -1, -1, 7},
            new byte[] {-1, -1, -1, -1, -1, -1, -1, -1, -1, -1},
            new byte[] {0},
            new byte[] {2, 10, 9},
            new byte[] {2, 10, 0});
    for (byte[] stray : strays) {
      try (RawPeer stranger = new RawPeer(low.address())) {
        stranger.send(stray);
        assertThat(stranger.next(KindCase.HELLO)).isNull();
      }
    }
    try (RawPeer otherRun = new RawPeer(low.address()).proving(UserSecret.open())) {
      otherRun.send(hello(new Handshake(1, "another", Map.of())));
      assertThat(otherRun.next(KindCase.HELLO)).isNull();
    }
    NettyTransport high = open(1, 0);
    join(low, high);
    try (RawPeer twin = new RawPeer(low.address()).proving(UserSecret.open())) {
      twin.send(hello(new Handshake(1, "run", Map.of("--lr", "9"))));
      assertThat(twin.next(KindCase.ABORT)).isNull();
    }
    high.send(Message.of(new byte[] {4}), 0);
    assertThat(low.receive(1).toByteArray()).containsExactly(4);
  }

  @ParameterizedTest
  @CsvSource({
    "0,2000000000,1,1,where the limit is",
    "0,2,3,1,does not fit",
    "5,1,1,1,never sent",
    "0,1,1,9,the window allows"
  })
  void aNeighbourThatBreaksTheProtocolEndsTheRun(
      long consumed, int length, int count, int times, String cause) throws IOException {
    NettyTransport worker = open(0, 1);
    try (RawPeer peer = joinRaw(worker)) {
      for (int i = 0; i < times; i++) {
        peer.send(chunk(consumed, length, count));
      }
      assertThat(peer.next(KindCase.ABORT).getAbort().getReason()).contains("worker 1", cause);
      assertThatThrownBy(() -> worker.receive(1)).isInstanceOf(RunAbortedException.class);
    }
  }

  static List<Frame.Builder> framesOutOfRange() {
    return List.of(
        Frame.newBuilder().setNotice(Notice.newBuilder().setKindValue(99)),
        Frame.newBuilder().setNotice(Notice.newBuilder().setStep(-1)),
        Frame.newBuilder().setAbort(Abort.newBuilder().setOrigin(3)),
        Frame.newBuilder().setRoster(Roster.newBuilder().putCounters(3, 1)));
  }

  @ParameterizedTest
  @MethodSource("framesOutOfRange")
  void aControlFrameOutOfRangeEndsTheRun(Frame.Builder frame) throws IOException {
    try (RawPeer peer = joinRaw(open(0, 1))) {
      peer.send(frame.build());
      assertThat(peer.next(KindCase.ABORT).getAbort().getReason()).contains("out of range");
    }
  }

  @Test
  void aMismatchIsNamedAtBothEnds() {
    NettyTransport low = open(0, 1);
    NettyTransport high = open(new Handshake(1, "run", Map.of("--lr", "0.1")), 30, 0);
    assertThatThrownBy(() -> join(low))
        .hasMessageContaining("--lr is 0.05 on worker 0 but 0.1 on worker 1");
    assertThatThrownBy(() -> join(high))
        .hasMessageContaining("--lr is 0.1 on worker 1 but 0.05 on worker 0");
  }

  @Test
  void aProcessWithoutTheUsersSecretHearsNoSettingsAndTakesNoPlace() throws IOException {
    NettyTransport low = open(0, 1);
    Frame greeting = hello(new Handshake(1, "run", SETTINGS));
    try (RawPeer plain = new RawPeer(low.address())) {
      plain.send(greeting);
      assertThat(plain.next(KindCase.HELLO).getHello().getSettingsList()).isEmpty();
      assertThat(plain.next(KindCase.ROSTER)).isNull();
    }
    try (RawPeer otherUser =
        new RawPeer(low.address()).proving(UserSecret.open(folder.resolve("other.secret")))) {
      assertThat(otherUser.next(KindCase.ACK)).isNull();
    }
    try (RawPeer otherRank = new RawPeer(low.address()).proving(UserSecret.open())) {
      otherRank.send(hello(new Handshake(2, "run", SETTINGS)));
      assertThat(otherRank.next(KindCase.HELLO)).isNull();
    }

    NettyTransport high = open(1, 0);
    join(low, high);
    high.send(Message.of(new byte[] {4}), 0);
    assertThat(low.receive(1).toByteArray()).containsExactly(4);
  }

  @Test
  void aSecretThatOthersCanReadIsRefused() throws IOException {
    Path file = folder.resolve("user.secret");
    assertThat(UserSecret.open(file).prove(new byte[1]))
        .isEqualTo(UserSecret.open(file).prove(new byte[1]));
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-r--r--"));
    assertThatThrownBy(() -> UserSecret.open(file)).hasMessageContaining("open to other users");
  }

  @Test
  void aWorkerOfAnotherVersionIsRefusedAndHearsThisVersion() throws Exception {
    NettyTransport low = open(0, 1);
    try (RawPeer older = new RawPeer(low.address())) {
      older.send(
          Frame.newBuilder()
              .setHello(new Handshake(1, "run", SETTINGS).hello().setProtocolVersion(3))
              .build());
      assertThat(older.next(Frame.KindCase.HELLO).getHello().getProtocolVersion()).isEqualTo(5);
    }
    assertThatThrownBy(() -> join(low))
        .hasMessageContaining("the protocol version is 5 on worker 0 but 3 on worker 1");
  }

  @Test
  void anAbortReachesWorkersThatAreNotNeighbours() {
    NettyTransport first = open(0, 1);
    NettyTransport last = open(2, 1);
    join(open(1, 0, 2), first, last);
    CompletableFuture<Message> waiting = CompletableFuture.supplyAsync(() -> last.receive(1));
    first.abort(Abort.Cause.CAUSE_DIVERGED, 0, "too hot");
    assertThatThrownBy(waiting::join)
        .cause()
        .isInstanceOfSatisfying(
            RunAbortedException.class,
            e ->
                assertThat(e.abort())
                    .isEqualTo(
                        NettyTransport.abortFrame(Abort.Cause.CAUSE_DIVERGED, 0, "too hot")));
  }

  @Test
  void aConnectionThatStaysClosedNamesThePeer() throws IOException {
    NettyTransport worker = open(new Handshake(0, "run", SETTINGS), 1, 1);
    joinRaw(worker).close();
    assertThatThrownBy(() -> worker.receive(1)).hasMessageContaining("lost worker 1");
  }

  @Test
  void silenceNamesThePeer() throws IOException {
    NettyTransport worker = open(new Handshake(0, "run", SETTINGS), 1, 1);
    try (RawPeer peer = joinRaw(worker)) {
      peer.send(Frame.newBuilder().setAck(Ack.getDefaultInstance()).build());
      assertThatThrownBy(() -> worker.receive(1))
          .hasMessageContaining("lost worker 1: it was silent");
    }
  }

  @Test
  void aWorkerThatNeverAppearsIsNamed() {
    assertThatThrownBy(
            () ->
                join(
                    open(
                        new Handshake(1, "run", SETTINGS),
                        graph(1, 0),
                        new LossPolicy(true, 30, 0.05))))
        .hasMessageContaining("worker 0 did not appear");
  }

  @Test
  void aPortInUseIsBadInput() {
    PeerList taken = new PeerList(List.of(open(0).address()));
    assertThatThrownBy(
            () ->
                new NettyTransport(
                    new Handshake(0, "", SETTINGS),
                    ElasticGraph.fixed(graph(0)),
                    taken,
                    new LossPolicy(false, 30, 60),
                    LinkSecurity.Plain.ON_LOOPBACK,
                    l -> {}))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("the port is in use");
  }

  private NettyTransport open(int rank, int... neighbours) {
    return open(new Handshake(rank, "run", SETTINGS), 30, neighbours);
  }

  private NettyTransport open(Handshake handshake, double peerTimeout, int... neighbours) {
    return open(
        handshake, graph(handshake.rank(), neighbours), new LossPolicy(false, peerTimeout, 60));
  }

  private static Graph graph(int rank, int... neighbours) {
    Graph.Builder graph = new Graph.Builder(3);
    Arrays.stream(neighbours).forEach(peer -> graph.link(rank, peer));
    return graph.build();
  }

  private static Frame hello(Handshake handshake) {
    return Frame.newBuilder().setHello(handshake.hello()).build();
  }

  private NettyTransport open(Handshake handshake, Graph graph, LossPolicy policy) {
    NettyTransport transport =
        new NettyTransport(
            handshake,
            ElasticGraph.fixed(graph),
            new Rendezvous(folder, 3),
            policy,
            LinkSecurity.Plain.ON_LOOPBACK,
            l -> {});
    opened.add(transport);
    return transport;
  }

  private static void join(NettyTransport... transports) {
    for (NettyTransport transport : transports) {
      transport.awaitGroup(line -> {});
    }
  }

  private static RawPeer joinRaw(NettyTransport worker) throws IOException {
    RawPeer peer = new RawPeer(worker.address()).proving(UserSecret.open());
    peer.send(hello(new Handshake(1, "run", SETTINGS)));
    assertThat(peer.next(KindCase.HELLO).getHello().getRank()).isZero();
    join(worker);
    return peer;
  }

  private static Frame chunk(long consumed, int messageLength, int count) {
    return Frame.newBuilder()
        .setChunk(
            Chunk.newBuilder()
                .setConsumed(consumed)
                .setMessageLength(messageLength)
                .setPayload(ByteString.copyFrom(new byte[count])))
        .build();
  }

  private static byte[] bytes(int length, int seed) {
    byte[] bytes = new byte[length];
    new Random(seed).nextBytes(bytes);
    return bytes;
  }

  private static long allocatedByAllThreads() {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    return Arrays.stream(threads.getThreadAllocatedBytes(threads.getAllThreadIds())).sum();
  }
}
