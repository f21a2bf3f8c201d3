package org.chocosgd.worker.script;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A line from the script. Which parts it has depends on the event.
 *
 * @param logs what the script has logged since its last event, call by call
 */
public record ScriptEvent(
    String event,
    int protocol,
    @Nullable String version,
    long steps,
    @Nullable List<ScriptTensor> tensors,
    @Nullable List<Map<String, Double>> logs,
    double lr,
    @Nullable Map<String, String> hashes) {}
