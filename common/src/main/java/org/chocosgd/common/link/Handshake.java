package org.chocosgd.common.link;

import java.security.SecureRandom;
import java.util.Map;
import java.util.Optional;
import org.chocosgd.common.exchange.SharedSettings;
import org.chocosgd.proto.Hello;

/** What this worker says first on a connection, and what it makes of the other end's answer. */
public final class Handshake {
  static final int PROTOCOL_VERSION = 2;
  private static final SecureRandom PROCESS_IDS = new SecureRandom();
  private static final String MAGIC = "choco";

  private final Hello own;

  /**
   * @param runId empty for workers that were started by hand
   */
  public Handshake(int rank, String runId, Map<String, String> settings) {
    own =
        SharedSettings.hello(rank, settings)
            .setMagic(MAGIC)
            .setProtocolVersion(PROTOCOL_VERSION)
            .setRunId(runId)
            .setProcess(PROCESS_IDS.nextLong())
            .build();
  }

  public int rank() {
    return own.getRank();
  }

  public Hello.Builder hello() {
    return own.toBuilder();
  }

  /** Whether the other end is a worker of this run at all. If not, its settings are no concern. */
  boolean isSameRun(Hello theirs) {
    return theirs.getMagic().equals(MAGIC) && theirs.getRunId().equals(own.getRunId());
  }

  Optional<String> mismatch(Hello theirs) {
    if (theirs.getProtocolVersion() != PROTOCOL_VERSION) {
      return Optional.of(
          "the protocol version is %d on worker %d but %d on worker %d; run the same release everywhere"
              .formatted(PROTOCOL_VERSION, rank(), theirs.getProtocolVersion(), theirs.getRank()));
    }
    return SharedSettings.difference(own, theirs);
  }
}
