package org.chocosgd.worker.check;

import com.google.protobuf.InvalidProtocolBufferException;
import java.util.Optional;
import java.util.stream.DoubleStream;
import org.chocosgd.common.exchange.Bounded;
import org.chocosgd.proto.CheckMessage;

/** Reads and makes the messages of check.proto. */
final class CheckMessages {
  private static final int MAX_VALUES = 1 << 18;

  private CheckMessages() {}

  /** Empty for what no site's check would send. */
  static Optional<CheckMessage> parse(byte[] bytes, int sites) {
    try {
      return Optional.of(Bounded.parse(CheckMessage.getDefaultInstance(), bytes, MAX_VALUES))
          .filter(message -> isInRange(message, sites));
    } catch (InvalidProtocolBufferException malformed) {
      return Optional.empty();
    }
  }

  private static boolean isInRange(CheckMessage message, int sites) {
    CheckMessage.Findings findings = message.getFindings();
    return findings.getProblemsList().stream()
            .allMatch(problem -> problem.getRank() >= 0 && problem.getRank() < sites)
        && DoubleStream.of(
                findings.getLeastBitsPerSecond(),
                findings.getMostDelayMs(),
                message.getMeasured().getBitsPerSecond(),
                message.getMeasured().getDelayMs())
            .allMatch(figure -> figure == 0 || (figure > 1e-9 && figure < 1e18));
  }

  static byte[] of(CheckMessage.Signal signal) {
    return CheckMessage.newBuilder().setSignal(signal).build().toByteArray();
  }
}
