package org.chocosgd.launcher.agent;

import java.nio.ByteBuffer;

/**
 * One message between the launcher and an agent. Both run the same build, so it has no version.
 *
 * @param text and the other fields mean what the kind says
 */
public record AgentMessage(Kind kind, String text, long number, ByteBuffer bytes) {
  public enum Kind {
    /** The first message from the launcher: an {@link AgentRequest} as JSON, in the bytes. */
    REQUEST,
    /** The bytes of the file named in the text, from the offset in the number. */
    PIECE,
    /** All pieces of that file were sent. */
    WHOLE,
    /** Like a piece, of a file that is read while it grows. */
    GROWTH,
    /** That growing file is no longer than the number. */
    LENGTH,
    /** All files that the worker needs were sent. */
    GO,
    /** A line for the worker's standard input. */
    TELL,
    STOP,
    KILL,
    NOTICE,
    /** Why the request cannot be carried out, with a line for each reason. */
    PROBLEM,
    /** The check passed: the worker's port is in the text, and the host's cores in the number. */
    CHECK_PASSED,
    /** The worker runs, and has used this many milliseconds of processor time, or -1. */
    ALIVE,
    /** The worker has ended with this code, and all its files were sent. */
    ENDED
  }

  public static AgentMessage of(Kind kind, String text, long number) {
    return new AgentMessage(kind, text, number, ByteBuffer.allocate(0));
  }

  public static AgentMessage of(Kind kind) {
    return of(kind, "", 0);
  }
}
