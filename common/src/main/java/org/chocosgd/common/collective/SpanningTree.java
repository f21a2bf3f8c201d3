package org.chocosgd.common.collective;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Set;
import java.util.function.BinaryOperator;
import java.util.stream.Collectors;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.Floats;
import org.chocosgd.common.exchange.Guard;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.topology.Graph;

/**
 * Work for all workers together, over the edges that they have anyway: values travel up a
 * breadth-first tree, and the result travels down. Every worker derives the same tree from the
 * graph, and ends with the same bits.
 */
public final class SpanningTree implements Agreement {
  /** Floats in one message of an average. Pieces keep all levels of the tree busy at once. */
  private static final int PIECE = 1 << 16;

  private final Transport transport;
  private final int rank;
  private final int root;
  private final int parent;
  private final int[] children;
  private final int[] subtreeSizes;

  /** A tree over the workers that {@code root} reaches. */
  public SpanningTree(Graph graph, int rank, Transport transport, int root) {
    this.root = root;
    this.transport = transport;
    this.rank = rank;
    int[] parents = graph.parents(root);
    parent = parents[rank];
    children = Arrays.stream(graph.neighbours(rank)).filter(j -> parents[j] == rank).toArray();
    subtreeSizes = new int[graph.size()];

    for (int worker = 0; worker < graph.size(); worker++) {
      if (parents[worker] != Graph.UNREACHED) {
        subtreeSizes[root]++;
        for (int above = worker; above != root; above = parents[above]) {
          subtreeSizes[above]++;
        }
      }
    }
  }

  private SpanningTree(SpanningTree same, Transport transport) {
    this.transport = transport;
    rank = same.rank;
    root = same.root;
    parent = same.parent;
    children = same.children;
    subtreeSizes = same.subtreeSizes;
  }

  @Override
  public SpanningTree labelled(MessageKind kind) {
    return new SpanningTree(this, transport.labelled(kind));
  }

  @Override
  public SpanningTree guardedBy(Guard guard) {
    return new SpanningTree(this, transport.guardedBy(guard));
  }

  @Override
  public byte[] combine(byte[] own, BinaryOperator<byte[]> merge) {
    byte[] value = own;
    for (int child : children) {
      value = merge.apply(value, transport.receive(child).toByteArray());
    }
    if (rank != root) {
      transport.send(Message.of(value), parent);
      value = transport.receive(parent).toByteArray();
    }
    transport.send(Message.of(value), children);
    return value;
  }

  /** Returns once all workers have called it. */
  public void barrier() {
    combine(new byte[0], (a, b) -> a);
  }

  /** The largest of all workers' numbers, none of which is negative. */
  public long max(long own) {
    byte[] largest =
        combine(BigInteger.valueOf(own).toByteArray(), (a, b) -> number(a) >= number(b) ? a : b);
    return number(largest);
  }

  private static long number(byte[] bytes) {
    return new BigInteger(1, bytes).longValue();
  }

  /** The workers whose text is not the root's. All get the same answer. */
  public Set<Integer> differing(String own) {
    byte[] bytes = own.getBytes(StandardCharsets.UTF_8);
    BitSet differs = new BitSet();
    differs.set(rank, !Arrays.equals(broadcast(bytes), bytes));
    return BitSet.valueOf(combine(differs.toByteArray(), SpanningTree::union)).stream()
        .takeWhile(worker -> worker < subtreeSizes.length)
        .boxed()
        .collect(Collectors.toSet());
  }

  private static byte[] union(byte[] a, byte[] b) {
    BitSet both = BitSet.valueOf(a);
    both.or(BitSet.valueOf(b));
    return both.toByteArray();
  }

  /** Gives all workers the root's bytes. */
  public byte[] broadcast(byte[] own) {
    return combine(rank == root ? own : new byte[0], (above, below) -> above);
  }

  /**
   * Sends each of the {@code takers} the vectors of its neighbour towards the root. A taker gets
   * them as new arrays, so that a transfer which breaks off leaves its own as they were. Every
   * other worker gets its own back.
   */
  public List<float[]> handDown(List<float[]> own, Set<Integer> takers) {
    return own.stream().map(vector -> handDown(vector, takers)).toList();
  }

  private float[] handDown(float[] own, Set<Integer> takers) {
    boolean takes = takers.contains(rank);
    float[] values = takes ? new float[own.length] : own;
    int[] below = Arrays.stream(children).filter(takers::contains).toArray();
    Message out = new Message();
    for (int from = 0; from < values.length; from += PIECE) {
      int to = Math.min(values.length, from + PIECE);
      if (takes) {
        Floats.receive(transport, parent, values, from, to);
      }
      if (below.length > 0) {
        transport.send(Floats.pack(values, from, to, out), below);
      }
    }
    return values;
  }

  /**
   * Gives each of the {@code takers} the file of its neighbour towards the root.
   *
   * @param write fills this worker's file, if it is to give and does not take
   * @param limit the most bytes that a neighbour may send
   */
  public void handDown(Path file, Runnable write, Set<Integer> takers, long limit)
      throws IOException {
    if (takers.contains(rank)) {
      try (OutputStream out = Files.newOutputStream(file)) {
        long taken = 0;
        for (Message piece = transport.receive(parent);
            piece.length() > 0;
            piece = transport.receive(parent)) {
          taken += piece.length();
          if (taken > limit) {
            throw new RunFailedException(
                names -> names.worker(parent) + " sent more than this model can hold");
          }
          out.write(piece.bytes(), 0, piece.length());
        }
      }
    }
    int[] below = Arrays.stream(children).filter(takers::contains).toArray();
    if (below.length == 0) {
      return;
    } else if (!takers.contains(rank)) {
      write.run();
    }
    try (InputStream in = Files.newInputStream(file)) {
      byte[] piece;
      do {
        piece = in.readNBytes(PIECE * Float.BYTES);
        transport.send(Message.of(piece), below);
      } while (piece.length > 0);
    }
  }

  /** The mean of all workers' vectors. Where they are all equal, it is exactly that vector. */
  @Override
  public float[] average(float[] own) {
    float[] mean = new float[own.length];
    float[][] below = new float[children.length][Math.min(PIECE, own.length)];
    Message out = new Message();
    for (int from = 0; from < own.length; from += PIECE) {
      int count = Math.min(PIECE, own.length - from);
      averageSubtree(own, from, count, below, mean);
      if (rank != root) {
        transport.send(Floats.pack(mean, from, from + count, out), parent);
      }
    }
    for (int from = 0; from < own.length; from += PIECE) {
      int count = Math.min(PIECE, own.length - from);
      if (rank != root) {
        Floats.receive(transport, parent, mean, from, from + count);
      }
      transport.send(Floats.pack(mean, from, from + count, out), children);
    }
    return mean;
  }

  private void averageSubtree(float[] own, int from, int count, float[][] below, float[] mean) {
    for (int c = 0; c < children.length; c++) {
      Floats.receive(transport, children[c], below[c], 0, count);
    }
    for (int i = 0; i < count; i++) {
      double sum = own[from + i];
      for (int c = 0; c < children.length; c++) {
        sum += (double) subtreeSizes[children[c]] * below[c][i];
      }
      mean[from + i] = (float) (sum / subtreeSizes[rank]);
    }
  }
}
