package org.chocosgd.worker.settings;

import static org.chocosgd.worker.settings.ValueTypes.COUNT;
import static org.chocosgd.worker.settings.ValueTypes.INTERVAL;
import static org.chocosgd.worker.settings.ValueTypes.LONG;
import static org.chocosgd.worker.settings.ValueTypes.TEXT;
import static org.chocosgd.worker.settings.ValueTypes.oneOf;

import org.chocosgd.worker.model.catalog.Engines;

/** The tests during a run, and how it computes. */
public final class ExecutionSettings {
  static final Topic TOPIC = new Topic();

  public static final Setting<Integer> EVAL_EVERY =
      TOPIC
          .declare(
              "--eval-every",
              "STEPS",
              INTERVAL,
              "The steps between tests of each worker's model, off, or auto (default): at the ends of epochs, as often as is cheap.")
          .byDefault(ValueTypes.AUTO)
          .notForScripts()
          .agreed();

  public static final Setting<Boolean> EVAL_AVERAGED =
      TOPIC
          .declareSwitch(
              "--eval-averaged",
              "At each test, also measure the averaged model and the consensus distance. It sends the whole model.")
          .byDefault(false)
          .notForScripts()
          .agreed();

  public static final Setting<String> ENGINE =
      TOPIC
          .declare(
              "--engine",
              "ENGINE",
              TEXT.offering(Engines.NAMES),
              "onednn, dl4j, or auto (default): onednn if it covers every layer.")
          .byDefault("auto")
          .notForScripts()
          .local();

  public static final Setting<String> PRECISION =
      TOPIC
          .declare(
              "--precision",
              "TYPE",
              oneOf("float32", "bf16"),
              "float32 (default), or bf16: faster products where the processor has them. The weights stay float32.")
          .byDefault("float32")
          .notForScripts()
          .local();

  public static final Setting<Integer> THREADS =
      TOPIC
          .declare(
              "--threads",
              "T",
              COUNT,
              "Threads for each worker's gradient (default: the cores, divided among the local workers).")
          .unsaved();

  public static final Setting<Long> SEED =
      TOPIC
          .declare("--seed", "SEED", LONG, "Decides all that is random (default: 0).")
          .byDefault(0L)
          .changesArithmetic();

  private ExecutionSettings() {}
}
