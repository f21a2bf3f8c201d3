package org.chocosgd.worker.record;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SentRecordTest {
  @TempDir Path folder;

  @Test
  void versionOneIsRead() throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("sent.json"),
            """
            {"format_version": 1, "rank": 0, "site": "basel", "sent": [{"kind": "updates", "what": "Changes.",
             "to": 1, "to_site": "bern", "messages": 2, "bytes": 30, "masked": true, "noised": false}]}""");
    assertThat(SentRecord.read(file).orElseThrow().sent())
        .containsExactly(
            new SentRecord.Entry("updates", "Changes.", 1, "bern", 2, 30, true, false));
  }
}
