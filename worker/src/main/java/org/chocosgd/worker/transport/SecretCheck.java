package org.chocosgd.worker.transport;

import com.google.protobuf.ByteString;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.HexFormat;
import org.chocosgd.common.link.Connection;
import org.chocosgd.common.link.Wire;
import org.chocosgd.proto.Frame;
import org.chocosgd.proto.Hello;
import org.chocosgd.worker.keys.UserSecret;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a machine's other users off a plain link. Before the greetings, each end answers the
 * other's challenge with a proof of their user's secret. A proof covers both ranks and the run, and
 * a caller gives its own only to the rank that it dialled, so nobody gains by passing challenges on
 * to another worker.
 */
final class SecretCheck {
  private static final int CHALLENGE_BYTES = 16;
  private static final SecureRandom CHALLENGES = new SecureRandom();
  static final String SAME_CHOICE =
      "start all workers as one user on one machine, or give all of them --tls or --insecure";

  /**
   * @param identity this end's greeting without its settings
   */
  record Party(UserSecret secret, Hello identity) {}

  private final UserSecret secret;
  private final Hello own;
  private final Wire wire;
  private final Connection protocol;
  private final int dialled;
  private @Nullable Hello theirs;
  private boolean passed;

  SecretCheck(Party party, Wire wire, Connection protocol, int dialled) {
    byte[] challenge = new byte[CHALLENGE_BYTES];
    CHALLENGES.nextBytes(challenge);
    secret = party.secret();
    own = party.identity().toBuilder().setChallenge(ByteString.copyFrom(challenge)).build();
    this.wire = wire;
    this.protocol = protocol;
    this.dialled = dialled;
  }

  boolean hasPassed() {
    return passed;
  }

  /**
   * Whether the other end may speak as this rank. One of another release may, to hear that it is
   * refused.
   */
  boolean admits(int rank) {
    return theirs == null || theirs.getRank() == rank;
  }

  void onOpen() {
    if (dialled != Connection.ACCEPTED) {
      say(own);
    }
  }

  /** Takes the frames that come until it has passed. */
  void onFrame(Frame frame) {
    Hello hello = frame.getHello();
    if (protocol.hasEnded()) {
      return;
    } else if (theirs != null) {
      passed = isProven(hello, proof("caller", theirs, own));
    } else if (hello.getProtocolVersion() != own.getProtocolVersion()
        || !hello.getMagic().equals(own.getMagic())) {
      // The protocol admits no such greeting, and says why.
      protocol.onFrame(frame);
    } else if (hello.getChallenge().isEmpty()) {
      say(own);
      protocol.fail("it does not show this user's secret; " + SAME_CHOICE);
    } else if (dialled == Connection.ACCEPTED) {
      theirs = hello;
      say(own.toBuilder().setProof(proof("listener", hello, own)).build());
    } else if (isProven(hello, proof("listener", own, hello))) {
      answerListener(hello);
    }
  }

  private void answerListener(Hello listener) {
    theirs = listener;
    if (listener.getRank() != dialled || !listener.getRunId().equals(own.getRunId())) {
      protocol.onMisdialled(listener);
      return;
    }
    say(Hello.newBuilder().setProof(proof("caller", own, listener)).build());
    passed = true;
    protocol.onOpen();
  }

  private boolean isProven(Hello hello, ByteString expected) {
    boolean proven = MessageDigest.isEqual(hello.getProof().toByteArray(), expected.toByteArray());
    if (!proven) {
      protocol.fail("it does not know this user's secret; " + SAME_CHOICE);
    }
    return proven;
  }

  private ByteString proof(String speaker, Hello caller, Hello listener) {
    return ByteString.copyFrom(
        secret.prove(
            String.join("\n", speaker, describe(caller), describe(listener))
                .getBytes(StandardCharsets.UTF_8)));
  }

  private static String describe(Hello end) {
    HexFormat hex = HexFormat.of();
    return end.getRank()
        + " "
        + hex.formatHex(end.getChallenge().toByteArray())
        + " "
        + hex.formatHex(end.getRunIdBytes().toByteArray());
  }

  private void say(Hello hello) {
    wire.write(Frame.newBuilder().setHello(hello).build());
    wire.flush();
  }
}
