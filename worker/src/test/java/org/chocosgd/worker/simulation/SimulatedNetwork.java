package org.chocosgd.worker.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.link.Connection;
import org.chocosgd.common.link.Directory;
import org.chocosgd.common.link.Endpoint;
import org.chocosgd.common.link.Handshake;
import org.chocosgd.common.link.LossPolicy;
import org.chocosgd.common.link.Payload;
import org.chocosgd.common.link.Wire;
import org.chocosgd.common.membership.ElasticGraph;
import org.chocosgd.proto.Frame;
import org.chocosgd.worker.transport.PeerList;

/**
 * Connections in memory that behave as TCP's do. They keep their order, hold back what crosses a
 * cut until it heals, and lose what is under way when they are reset.
 */
final class SimulatedNetwork {
  private static final long TICK = TimeUnit.MILLISECONDS.toNanos(LossPolicy.TICK_MILLIS);
  private static final long SECOND = TimeUnit.SECONDS.toNanos(1);
  private static final int CONNECT_TRIES = 5;

  private final Scheduler scheduler;
  private final Random random;
  private final long latency;
  private final ElasticGraph graphs;
  private final Host[] listening;
  private final PrivacyInvariants eavesdropper;

  /** Two ranks reach each other if they have the same number here. */
  private final int[] sides;

  private final List<Socket> sockets = new ArrayList<>();

  SimulatedNetwork(
      Scheduler scheduler,
      Random random,
      long latency,
      ElasticGraph graphs,
      PrivacyInvariants eavesdropper) {
    this.eavesdropper = eavesdropper;
    this.scheduler = scheduler;
    this.random = random;
    this.latency = latency;
    this.graphs = graphs;
    listening = new Host[graphs.maxWorkers()];
    sides = new int[graphs.maxWorkers()];
  }

  Host listen(int rank, Scheduler.Task task, LossPolicy policy, Consumer<String> log) {
    listening[rank] = new Host(rank, task, policy, log);
    return listening[rank];
  }

  void moveToSide(int rank, int side) {
    sides[rank] = side;
    List.copyOf(sockets).forEach(Socket::release);
  }

  /** Breaks one connection of this worker, as a router that forgets it would. */
  void reset(int rank) {
    List<Socket> own = sockets.stream().filter(s -> s.open && s.host.rank == rank).toList();
    if (!own.isEmpty()) {
      Socket socket = own.get(random.nextInt(own.size()));
      for (Socket end : List.of(socket, socket.other)) {
        end.host.task.post(delay(), end::close);
      }
    }
  }

  private long delay() {
    return latency + (long) (latency * random.nextDouble());
  }

  /** One worker process's end of the network. */
  final class Host extends Endpoint {
    private final int rank;
    private final Scheduler.Task task;
    private final long[] sent = new long[graphs.maxWorkers()];
    private final BitSet dialling = new BitSet();
    private final List<Socket> own = new ArrayList<>();

    private Host(int rank, Scheduler.Task task, LossPolicy policy, Consumer<String> log) {
      super(new Handshake(rank, "", Map.of()), graphs, listedAddresses(), policy, task, log);
      this.rank = rank;
      this.task = task;
      onListening(new Address("host", 1 + rank), scheduler.now());
      task.post(0, this::tick);
    }

    /**
     * @param silently as when the machine loses power, so that no connection is closed
     */
    void shutDown(boolean silently) {
      listening[rank] = null;
      for (Socket socket : own) {
        if (!silently) {
          socket.transmit(socket.other::close);
        }
        socket.open = false;
      }
      sockets.removeAll(own);
    }

    @Override
    public long[] bytesSentByPeer() {
      return sent.clone();
    }

    private void tick() {
      onTick();
      for (Socket socket : List.copyOf(own)) {
        if (socket.open) {
          socket.connection.onTick();
        }
      }
      dialMissing();
      task.post(TICK, this::tick);
    }

    private void dialMissing() {
      for (int peer : toDial()) {
        if (!dialling.get(peer) && find(peer).isPresent()) {
          dialling.set(peer);
          task.post(2 * delay(), () -> connect(peer, CONNECT_TRIES));
        }
      }
    }

    private void connect(int peer, int tries) {
      assertThat(graphs.reachability().accepts(peer)).as("worker %d is dialled", peer).isTrue();
      Host target = listening[peer];
      if (sides[rank] != sides[peer] && tries > 0) {
        task.post(SECOND, () -> connect(peer, tries - 1));
      } else if (sides[rank] != sides[peer] || target == null) {
        dialling.clear(peer);
      } else {
        Socket near = new Socket(this, peer);
        Socket far = new Socket(target, Connection.ACCEPTED);
        near.other = far;
        far.other = near;
        near.connection.onOpen();
      }
    }
  }

  Directory listedAddresses() {
    return new PeerList(
        IntStream.range(0, graphs.listed()).mapToObj(r -> new Address("host", 1 + r)).toList(),
        null);
  }

  private final class Socket implements Wire {
    private final Host host;
    private final int dialled;
    private final Connection connection;
    private final Queue<Runnable> underWay = new ArrayDeque<>();
    private Socket other;
    private boolean open = true;
    private boolean held;

    Socket(Host host, int dialled) {
      this.host = host;
      this.dialled = dialled;
      connection = host.connection(this, dialled);
      host.own.add(this);
      sockets.add(this);
    }

    @Override
    public void write(Frame frame) {
      send(frame.getSerializedSize(), () -> other.connection.onFrame(frame));
    }

    @Override
    public void writeChunk(long consumed, Message message, int from, int count) {
      byte[] bytes = Arrays.copyOfRange(message.bytes(), from, from + count);
      eavesdropper.onWire(host.rank, bytes);
      int length = message.length();
      Payload payload =
          new Payload() {
            @Override
            public int length() {
              return count;
            }

            @Override
            public void copyTo(byte[] target, int offset) {
              System.arraycopy(bytes, 0, target, offset, count);
            }
          };
      send(count, () -> other.connection.onChunk(consumed, length, payload));
    }

    private void send(int bytes, Runnable arrival) {
      if (open) {
        host.sent[other.host.rank] += bytes;
        connection.onWrite();
        transmit(
            () -> {
              if (other.open) {
                other.connection.onRead();
                arrival.run();
              }
            });
      }
    }

    /** Each timer delivers the oldest arrival, whichever that is, so the order is kept. */
    private void transmit(Runnable arrival) {
      underWay.add(arrival);
      scheduler.after(delay(), this::deliver);
    }

    private void deliver() {
      if (sides[host.rank] != sides[other.host.rank]) {
        held = true;
      } else if (!underWay.isEmpty()) {
        other.host.task.post(0, underWay.remove());
      }
    }

    private void release() {
      if (held) {
        held = false;
        // The sender repeats its packets only now and then.
        long backOff = (long) (random.nextDouble() * SECOND);
        underWay.forEach(arrival -> scheduler.after(backOff + delay(), this::deliver));
      }
    }

    @Override
    public void close() {
      if (open) {
        open = false;
        transmit(other::close);
        host.own.remove(this);
        host.task.post(0, this::onClosed);
      }
    }

    private void onClosed() {
      connection.onClosed();
      if (dialled != Connection.ACCEPTED) {
        host.dialling.clear(dialled);
        if (connection.served()) {
          host.dialMissing();
        }
      }
    }

    @Override
    public void flush() {}

    @Override
    public boolean isWritable() {
      return open;
    }

    @Override
    public void execute(Runnable action) {
      host.task.post(0, action);
    }

    @Override
    public Optional<Address> remote() {
      return Optional.of(new Address("host", 1 + other.host.rank));
    }

    @Override
    public boolean admits(int rank) {
      return true;
    }

    @Override
    public void onIdentified(int rank) {}
  }
}
