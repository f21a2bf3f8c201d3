package org.chocosgd.worker.record;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.worker.output.JsonFiles;
import org.jspecify.annotations.Nullable;

/** Keeps a worker's {@link SentRecord} up to date: every few seconds, and when it is closed. */
public final class SentRecorder implements AutoCloseable {
  private static final long PERIOD_SECONDS = 2;

  private final RecordingTransport transport;

  private final int rank;
  private final List<String> names;
  private final Path file;
  private final Consumer<String> trouble;
  private final List<SentRecord.Entry> earlier;
  private final ScheduledExecutorService thread =
      Executors.newSingleThreadScheduledExecutor(DaemonThreads.named("choco-record"));
  private boolean closed;

  /**
   * Goes on from what the file holds.
   *
   * @param names the sites' in rank order, or none
   */
  @SuppressWarnings("FutureReturnValueIgnored") // It ends with the executor.
  public SentRecorder(
      RecordingTransport transport,
      int rank,
      List<String> names,
      Path file,
      Consumer<String> trouble) {
    this.transport = transport;
    this.rank = rank;
    this.names = names;
    this.file = file;
    this.trouble = trouble;

    Optional<SentRecord> stored = SentRecord.read(file);
    if (stored.isEmpty() && Files.exists(file)) {
      trouble.accept(file + " cannot be read, so the record of what was sent begins anew");
    }
    earlier = stored.map(SentRecord::sent).orElse(List.of());
    thread.scheduleWithFixedDelay(
        () -> save(false), PERIOD_SECONDS, PERIOD_SECONDS, TimeUnit.SECONDS);
  }

  private synchronized void save(boolean last) {
    if (closed) {
      return;
    }
    closed = last;
    Map<List<Object>, SentRecord.Entry> all = new LinkedHashMap<>();
    Stream.concat(earlier.stream(), entries().stream())
        .forEach(
            entry ->
                all.merge(
                    List.of(entry.kind(), entry.to(), entry.masked(), entry.noised()),
                    entry,
                    SentRecord.Entry::plus));
    try {
      JsonFiles.write(
          file,
          new SentRecord(SentRecord.FORMAT_VERSION, rank, name(rank), List.copyOf(all.values())));
    } catch (RunFailedException unwritten) {
      if (last) {
        trouble.accept(String.valueOf(unwritten.getMessage()));
      }
    }
  }

  private List<SentRecord.Entry> entries() {
    long[] onTheWire = transport.bytesSentByPeer();
    List<RecordingTransport.Count> counts =
        IntStream.range(0, onTheWire.length)
            .mapToObj(transport::counts)
            .flatMap(List::stream)
            .toList();
    // A model is made of updates, and has their noise.
    List<Boolean> noise =
        counts.stream()
            .filter(count -> count.kind() == MessageKind.UPDATES)
            .map(RecordingTransport.Count::noised)
            .toList();
    boolean modelIsNoised = !noise.isEmpty() && !noise.contains(false);
    List<SentRecord.Entry> entries = new ArrayList<>();
    for (RecordingTransport.Count count : counts) {
      MessageDescription about = MessageDescription.of(count.kind());
      boolean noised = count.kind() == MessageKind.MODEL ? modelIsNoised : count.noised();
      entries.add(
          new SentRecord.Entry(
              about.kind(),
              about.what(),
              count.peer(),
              name(count.peer()),
              count.messages(),
              count.bytes(),
              count.masked(),
              noised));
      onTheWire[count.peer()] -= count.bytes();
    }
    MessageDescription link = MessageDescription.LINK;
    for (int peer = 0; peer < onTheWire.length; peer++) {
      if (onTheWire[peer] > 0) {
        entries.add(
            new SentRecord.Entry(
                link.kind(), link.what(), peer, name(peer), 0, onTheWire[peer], false, false));
      }
    }
    return entries;
  }

  private @Nullable String name(int worker) {
    return worker < names.size() ? names.get(worker) : null;
  }

  @Override
  public void close() {
    thread.shutdown();
    save(true);
  }
}
