package org.chocosgd.worker.script;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * How a worker starts its script.
 *
 * @param variables added to its environment
 * @param patienceSeconds how long it may take to make its optimizer
 * @param scratch a file beside the checkpoints, through which the script's state passes
 * @param output is given each line that it prints
 * @param onDeath is told why, on any thread, if the script ends while it is needed
 */
public record ScriptLaunch(
    List<String> command,
    Map<String, String> variables,
    double patienceSeconds,
    Path scratch,
    Consumer<String> output,
    Consumer<String> onDeath) {
  /** Those that tell a script its place. */
  public static Map<String, String> variables(int rank, int workers, int threads) {
    return Map.of(
        "CHOCO_RANK",
        Integer.toString(rank),
        "CHOCO_WORKERS",
        Integer.toString(workers),
        "OMP_NUM_THREADS",
        Integer.toString(threads));
  }
}
