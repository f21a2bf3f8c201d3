package org.chocosgd.worker.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.link.Address;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PeerListTest {
  @Test
  void aFileAndAListMeanTheSame(@TempDir Path folder) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("peers"), "\uFEFF# ours\r\na:1\r\n\r\n [::1]:2 \r\na:3\r\n");
    PeerList list = PeerList.parse("a:1, [::1]:2,a:3");
    assertThat(PeerList.parse(file.toString())).isEqualTo(list);
    assertThat(list.addresses().get(1)).isEqualTo(new Address("::1", 2));
    assertThat(list.workersBeside(0)).isEqualTo(2);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "a:1,b|'b' is not an address",
        "a:70000|up to 65535",
        "a:1,,b:2|is not an address",
        "a:1,a:1|listed twice",
        "no-such-file|neither a file nor a list"
      })
  void namesWhatIsWrong(String value, String cause) {
    assertThatThrownBy(() -> PeerList.parse(value))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(cause);
  }
}
