package org.chocosgd.worker.script;

import java.util.List;
import java.util.Map;

/**
 * The link to a script. The script says where it stands, and then carries out orders until it is
 * told to go on. One thread uses it.
 */
public interface ScriptChannel extends AutoCloseable {
  ScriptEvent hello();

  /** Makes room for vectors of this length, and returns the script's first stop. */
  ScriptEvent welcome(long longestVector, int mostWorkers);

  /** Gives an order, and waits for the script's next event. */
  ScriptEvent ask(Map<String, Object> order);

  void fetch(String vector, float[] values);

  void load(String vector, float[] values);

  /** Lets the script run to its end, and returns what it logged on the way. */
  List<Map<String, Double>> finish(long step);

  @Override
  void close();
}
