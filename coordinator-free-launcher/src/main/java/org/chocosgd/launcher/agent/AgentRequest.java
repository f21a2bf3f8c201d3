package org.chocosgd.launcher.agent;

import java.util.List;
import java.util.Map;
import org.chocosgd.common.config.DataConfig;
import org.jspecify.annotations.Nullable;

/**
 * What an agent is to do for one worker.
 *
 * @param check present for {@link Task#CHECK}
 * @param start present for {@link Task#RUN} and {@link Task#DETACH}
 */
public record AgentRequest(Task task, int rank, @Nullable Check check, @Nullable Start start) {
  public enum Task {
    /** See whether the worker could start. */
    CHECK,
    /** Run it for as long as the session lasts. */
    RUN,
    /** Start it, and leave it running. */
    DETACH,
    /** Send its files as they are now. */
    STATUS,
    /** Stop it, then send its files. */
    STOP
  }

  /**
   * What the worker will need.
   *
   * @param data null for a script
   * @param listen the host name or address on which the worker is to listen
   * @param port 0 to find a free one
   */
  public record Check(@Nullable DataConfig data, int workers, String listen, int port) {
    public static final String COLUMNS_FILE = "columns";

    /**
     * The launcher's path of the schema or of a table's model, which follows the request as {@link
     * #COLUMNS_FILE}.
     */
    public @Nullable String columnsFile() {
      return data == null ? null : data.table().columnsFile();
    }
  }

  /**
   * How to start the worker.
   *
   * @param flags those of {@code choco worker} whose values are the same on any machine
   * @param paths flags whose values are paths among the files that follow the request
   */
  public record Start(
      List<String> flags, Map<String, String> paths, Map<String, String> environment) {}
}
