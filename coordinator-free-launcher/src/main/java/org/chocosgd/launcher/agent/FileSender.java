package org.chocosgd.launcher.agent;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.chocosgd.launcher.agent.AgentMessage.Kind;
import org.chocosgd.worker.output.ResultPaths;
import org.chocosgd.worker.output.WorkerFolder;

/**
 * Sends a worker's folder to the launcher. The checkpoints stay, as a resumed worker needs them
 * here, and so does the pid, which would name an unrelated process on another machine.
 */
final class FileSender {
  private static final String LOST = "lost.json";
  private static final List<String> GROWING = List.of("log.txt", "metrics.jsonl");

  private static final List<String> FINAL =
      List.of("config.json", "sent.json", WorkerFolder.CRASH_REPORT);

  /** The files that are saved elsewhere if their folder cannot take them. */
  static final List<String> RESULTS = List.of("local-model.zip", "model.zip", "summary.json");

  private final Path folder;
  private final AgentChannel channel;
  private final Map<String, Long> sent = new HashMap<>();
  private byte[] lost = {};

  FileSender(Path folder, AgentChannel channel) {
    this.folder = folder;
    this.channel = channel;
  }

  static boolean sends(String name) {
    return name.equals(LOST)
        || GROWING.contains(name)
        || FINAL.contains(name)
        || RESULTS.contains(name);
  }

  void sendUpdates() throws IOException {
    for (String name : GROWING) {
      if (Files.exists(folder.resolve(name))) {
        sendGrowth(name);
      }
    }
    try {
      byte[] now = Files.readAllBytes(folder.resolve(LOST));
      if (!Arrays.equals(now, lost)) {
        channel.sendWhole(LOST, new ByteArrayInputStream(now));
        lost = now;
      }
    } catch (NoSuchFileException nobodyLost) {
      // The file appears with the first loss.
    }
  }

  private void sendGrowth(String name) throws IOException {
    Path file = folder.resolve(name);
    long size = Files.size(file);
    Long offset = sent.get(name);
    if (offset == null || offset > size) {
      channel.send(AgentMessage.of(Kind.LENGTH, name, size));
      offset = 0L;
    }
    try (InputStream in = Files.newInputStream(file)) {
      in.skipNBytes(offset);
      sent.put(name, channel.sendRest(Kind.GROWTH, name, in, offset));
    }
  }

  void sendEnd(ResultPaths results, int exitCode) throws IOException {
    sendUpdates();
    for (String name : FINAL) {
      if (Files.exists(folder.resolve(name))) {
        channel.sendWhole(name, folder.resolve(name));
      }
    }
    // The summary goes last, as it says that the others are complete.
    for (Path file : List.of(results.localModel(), results.model(), results.summary())) {
      if (Files.exists(file)) {
        channel.sendWhole(file.getFileName().toString(), file);
      }
    }
    for (Path file : results.rescued()) {
      if (!file.equals(results.summary())) {
        String text =
            "%s could not take %s, which is saved on that host as %s"
                .formatted(folder, file.getFileName(), file);
        channel.send(AgentMessage.of(Kind.NOTICE, text, 0));
      }
    }
    channel.send(AgentMessage.of(Kind.ENDED, "", exitCode));
  }
}
