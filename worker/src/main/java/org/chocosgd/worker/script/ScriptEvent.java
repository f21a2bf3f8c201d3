package org.chocosgd.worker.script;

import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.chocosgd.common.text.Printable;
import org.jspecify.annotations.Nullable;

/**
 * A line from the script. Which parts it has depends on the event.
 *
 * @param steps the run's in a greeting, and else the script's own count
 * @param idle of optimizers that step in turn, the tensors that are not this one's
 * @param place where the schedulers stand
 * @param logs what the script has logged since its last event, call by call
 */
@SuppressWarnings("ArrayRecordComponent") // It is never compared.
public record ScriptEvent(
    String event,
    int protocol,
    @Nullable String version,
    long steps,
    @Nullable List<ScriptTensor> tensors,
    @Nullable List<Map<String, Double>> logs,
    double lr,
    @Nullable Map<String, String> hashes,
    @Nullable String name,
    byte @Nullable [] payload,
    @Nullable List<Integer> idle,
    @Nullable Map<String, Object> place,
    int processes,
    int model,
    @Nullable Integer source,
    double scale,
    @Nullable Double loss) {
  static final ScriptEvent READY =
      new ScriptEvent(
          "ready", 0, null, 0, null, null, 0, null, null, null, null, null, 0, 0, null, 0, null);

  public boolean is(String kind) {
    return event.equals(kind);
  }

  public String text() {
    return Printable.of(Objects.requireNonNullElse(name, ""));
  }

  public byte[] bytes() {
    return Objects.requireNonNullElse(payload, new byte[0]);
  }
}
