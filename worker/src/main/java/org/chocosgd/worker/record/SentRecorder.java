package org.chocosgd.worker.record;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.worker.output.JsonFiles;
import org.jspecify.annotations.Nullable;

/** Keeps a worker's {@link SentRecord} up to date: every few seconds, and when it is closed. */
public final class SentRecorder implements AutoCloseable {
  private static final long PERIOD_SECONDS = 2;

  private final RecordingTransport transport;
  private final Map<MessageKind, MessageDescription> descriptions =
      new EnumMap<>(MessageKind.class);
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
      TrainingConfig config,
      int rank,
      List<String> names,
      Path file,
      Consumer<String> trouble) {
    this.transport = transport;
    this.rank = rank;
    this.names = names;
    this.file = file;
    this.trouble = trouble;
    Arrays.stream(MessageKind.values())
        .forEach(kind -> descriptions.put(kind, MessageDescription.of(kind, config)));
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
    List<SentRecord.Entry> entries = new ArrayList<>();
    long[] rest = transport.bytesSentByPeer();
    for (int peer = 0; peer < rest.length; peer++) {
      for (Map.Entry<MessageKind, MessageDescription> kind : descriptions.entrySet()) {
        long bytes = transport.bytesSent(kind.getKey(), peer);
        if (bytes > 0) {
          entries.add(
              entry(kind.getValue(), peer, transport.messagesSent(kind.getKey(), peer), bytes));
          rest[peer] -= bytes;
        }
      }
      if (rest[peer] > 0) {
        entries.add(entry(MessageDescription.LINK, peer, 0, rest[peer]));
      }
    }
    return entries;
  }

  private SentRecord.Entry entry(MessageDescription about, int peer, long messages, long bytes) {
    return new SentRecord.Entry(
        about.kind(),
        about.what(),
        peer,
        name(peer),
        messages,
        bytes,
        about.masked(),
        about.noised());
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
