package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Commands after {@code --} that never get as far as training. They need no PyTorch. */
class CommandFaultsTest extends Sandbox {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "-- no-such-program|1|no-such-program: command not found",
        "-- true|1|without calling init_process_group or chocosgd.Optimizer",
        "--join-timeout 1 -- bash hang.sh|1|importing slowly",
        "-- perl other.pl|2|chocosgd 9.0 speaks protocol 99",
        "--lr 0.1 -- true|2|--lr has no effect",
        "--algorithm dcd -- true|2|cannot train a script"
      })
  void theCauseIsNamed(String flags, int code, String message) throws Exception {
    Files.writeString(folder.resolve("hang.sh"), "echo importing slowly; sleep 600\n");
    Files.writeString(
        folder.resolve("other.pl"),
        """
        use IO::Socket::UNIX;
        my $worker = IO::Socket::UNIX->new(Peer => $ENV{CHOCO_SOCKET});
        print $worker qq({"event": "hello", "protocol": 99, "version": "9.0"}\\n);
        <$worker>;
        """);
    assertThat(choco("launch --workers 1 --out run " + flags).expectExit(code).err())
        .contains(message);
  }
}
