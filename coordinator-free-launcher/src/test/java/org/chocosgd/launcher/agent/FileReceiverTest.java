package org.chocosgd.launcher.agent;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.chocosgd.launcher.agent.AgentMessage.Kind;
import org.chocosgd.worker.output.RescueFolders;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FileReceiverTest {
  @TempDir Path folder;
  private final List<String> notices = new ArrayList<>();

  @Test
  void aTransferThatBreaksOffLeavesNoFile() throws IOException {
    try (FileReceiver receiver = FileReceiver.ofWorker(folder, notices::add)) {
      receiver.take(message(Kind.PIECE, "model.zip", 0, "half"));
      assertThat(folder).isNotEmptyDirectory();
    }
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void aFolderThatTakesNothingCostsTheLogButNotTheModel() throws IOException {
    Path unusable = Files.createFile(folder.resolve("worker-0"));
    try (FileReceiver receiver = FileReceiver.ofWorker(unusable, notices::add)) {
      receiver.take(message(Kind.GROWTH, "log.txt", 0, "a line"));
      receiver.take(message(Kind.PIECE, "config.json", 0, "{}"));
      receiver.take(message(Kind.WHOLE, "config.json", 0, ""));
      receiver.take(message(Kind.PIECE, "model.zip", 0, "one "));
      receiver.take(message(Kind.PIECE, "model.zip", 4, "two"));
      receiver.take(message(Kind.WHOLE, "model.zip", 0, ""));
    }

    Path model = RescueFolders.locate(unusable.resolve("model.zip"), Instant.EPOCH);
    assertThat(model).hasContent("one two");
    assertThat(notices).singleElement().asString().contains("log.txt", "training goes on");
    RescueFolders.discard(model);
    assertThat(model.getParent()).doesNotExist();
  }

  private static AgentMessage message(Kind kind, String name, long offset, String content) {
    return new AgentMessage(kind, name, offset, ByteBuffer.wrap(content.getBytes(UTF_8)));
  }
}
