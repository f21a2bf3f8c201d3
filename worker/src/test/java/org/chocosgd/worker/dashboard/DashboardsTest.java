package org.chocosgd.worker.dashboard;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import org.chocosgd.common.BadInputException;
import org.chocosgd.proto.BoardEvent;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.output.Summary;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DashboardsTest {
  private static final MetricsLine LINE =
      new MetricsLine(
          1,
          7,
          10,
          0.7,
          1,
          false,
          0.5,
          0.75,
          0.1,
          1234,
          2,
          1,
          0,
          0,
          0,
          null,
          null,
          0,
          Summary.Result.NONE);

  @Test
  void prometheusGetsEachWorkersLatestFigures() throws IOException {
    try (PrometheusEndpoint endpoint = new PrometheusEndpoint("127.0.0.1", 0)) {
      endpoint.accept(3, LINE);
      endpoint.refresh(Set.of(1));
      URI address = URI.create(endpoint.url());

      try (InputStream page = address.toURL().openStream()) {
        assertThat(new String(page.readAllBytes(), StandardCharsets.UTF_8).lines())
            .contains(
                "choco_train_loss{rank=\"3\"} 0.5",
                "choco_sent_bytes_total{rank=\"3\"} 1234.0",
                "choco_lost_workers 1.0")
            .noneMatch(line -> line.contains("test_accuracy"));
      }
      assertThatThrownBy(() -> new PrometheusEndpoint("127.0.0.1", address.getPort()))
          .isInstanceOf(BadInputException.class)
          .hasMessageContaining("--metrics-port");
    }
  }

  @Test
  void eventFilesAreRecordsOfEvents(@TempDir Path folder) throws IOException {
    try (EventFiles files = new EventFiles(folder, notice -> {})) {
      files.accept(3, LINE);
    }

    Path file = folder.resolve("worker-3").toFile().listFiles()[0].toPath();
    ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(file)).order(ByteOrder.LITTLE_ENDIAN);
    // The first record's length, with the checksum that TensorBoard's own writer gives it.
    assertThat(HexFormat.of().formatHex(bytes.array(), 0, 12))
        .isEqualTo("1800000000000000a37f4b22");
    List<BoardEvent> events = new ArrayList<>();
    while (bytes.hasRemaining()) {
      byte[] content = new byte[(int) bytes.getLong()];
      bytes.position(bytes.position() + 4).get(content).getInt();
      events.add(BoardEvent.parseFrom(content));
    }
    assertThat(events.get(0).getFileVersion()).isEqualTo("brain.Event:2");
    assertThat(events.get(2).getStep()).isEqualTo(7);
    assertThat(events.get(2).getScalars().getValuesList())
        .contains(
            BoardEvent.Scalar.newBuilder().setTag("train/accuracy").setSimpleValue(0.75f).build());
  }
}
