package org.chocosgd.worker.model.catalog;

import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.model.ClippingEngine;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.ModelFile;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Precision;
import org.chocosgd.worker.model.dl4j.Dl4jClippingEngine;
import org.chocosgd.worker.model.dl4j.Dl4jEngine;
import org.chocosgd.worker.model.dl4j.Dl4jLstm;
import org.chocosgd.worker.model.dl4j.Dl4jNetwork;
import org.chocosgd.worker.model.dl4j.LanguageNetwork;
import org.chocosgd.worker.model.dl4j.NativeLibraries;
import org.chocosgd.worker.model.graph.OpGraph;
import org.chocosgd.worker.model.graph.UnsupportedNetworkException;
import org.chocosgd.worker.model.language.LanguageEngine;
import org.chocosgd.worker.model.language.TiedLstm;
import org.chocosgd.worker.model.onednn.Hardware;
import org.chocosgd.worker.model.onednn.OneDnnClippingEngine;
import org.chocosgd.worker.model.onednn.OneDnnEngine;
import org.chocosgd.worker.model.onednn.OneDnnLstm;

/** The engines, by name. */
public final class Engines {
  public static final List<String> NAMES = List.of("auto", "onednn", "dl4j");

  private static final String STAYS_FLOAT32 = "--precision bf16 gives way to float32: ";

  private record OneDnnChoice<E>(E engine, Hardware hardware) {}

  private Engines() {}

  /** Refuses an unknown name. It does not load ND4J. */
  public static void check(String engine) {
    if (!NAMES.contains(engine)) {
      throw new BadInputException(
          "unknown --engine '%s'; choose one of %s".formatted(engine, String.join(", ", NAMES)));
    }
  }

  /** Makes an engine that computes in float32. */
  public static Engine create(
      String engine, Network network, int batchCapacity, int threads, Consumer<String> notices) {
    return create(engine, Precision.FLOAT32, network, batchCapacity, threads, notices);
  }

  /**
   * Makes an engine for a network from {@link Models} or {@link ModelFile}.
   *
   * @param batchCapacity the most rows in a batch, for training and for inference
   * @param threads the most threads that compute at once, the caller's included
   * @param notices told in one line what {@code auto} chose, and why, and if the precision cannot
   *     be had
   */
  public static Engine create(
      String engine,
      Precision precision,
      Network network,
      int batchCapacity,
      int threads,
      Consumer<String> notices) {
    check(engine, batchCapacity, threads);
    if (network instanceof LanguageNetwork language) {
      TiedLstm lstm = language.model();
      LanguageEngine.requireRoom(lstm, batchCapacity);
      return choose(
          engine,
          precision,
          threads,
          notices,
          () -> {
            NativeLibraries.prepareOneDnn();
            OneDnnLstm fast = new OneDnnLstm(lstm, batchCapacity, threads, precision);
            return new OneDnnChoice<>(
                new LanguageEngine(lstm, batchCapacity, fast), fast.hardware());
          },
          () -> new LanguageEngine(lstm, batchCapacity, new Dl4jLstm(language, threads)));
    }
    Dl4jNetwork model = (Dl4jNetwork) network;
    return choose(
        engine,
        precision,
        threads,
        notices,
        () -> {
          OpGraph graph = model.operations();
          NativeLibraries.prepareOneDnn();
          OneDnnEngine fast = new OneDnnEngine(graph, batchCapacity, threads, precision);
          return new OneDnnChoice<>(fast, fast.hardware());
        },
        () -> new Dl4jEngine(model, batchCapacity, threads));
  }

  /**
   * Refuses a network in which one row's gradient depends on other rows, so that clipping it would
   * not bound that row's effect.
   */
  public static void requireClippable(Network network) {
    if (!(network instanceof Dl4jNetwork model)) {
      throw new BadInputException(
          "--epsilon cannot protect a language model, whose rows are parts of one text and carry a state from batch to batch; train it without --epsilon");
    }
    Optional<String> layer = model.layerThatMixesRows();
    if (layer.isPresent()) {
      throw new BadInputException(
          "--epsilon cannot be used with the batch norm in the layer '%s': it mixes the rows of a batch, so clipping would not bound one row's effect; remove it, wrap it in a FrozenLayer, or use --model mlp or lenet"
              .formatted(layer.get()));
    }
  }

  /** Makes an engine for differential privacy. It calls {@link #requireClippable} first. */
  public static ClippingEngine createClipping(
      String engine,
      Precision precision,
      Network network,
      int batchCapacity,
      int threads,
      Consumer<String> notices) {
    check(engine, batchCapacity, threads);
    requireClippable(network);
    if (precision != Precision.FLOAT32) {
      notices.accept(
          STAYS_FLOAT32
              + "the bound of --epsilon on a row's gradient leaves no room for coarser rounding");
    }
    Dl4jNetwork model = (Dl4jNetwork) network;
    return choose(
        engine,
        Precision.FLOAT32,
        threads,
        notices,
        () -> {
          OpGraph graph = model.operations();
          NativeLibraries.prepareOneDnn();
          OneDnnClippingEngine fast = new OneDnnClippingEngine(graph, batchCapacity, threads);
          return new OneDnnChoice<>(fast, fast.hardware());
        },
        () -> {
          notices.accept(
              "privacy: stock DL4J takes each example's gradient on a batch of one, which is many times slower");
          return new Dl4jClippingEngine(model, batchCapacity, threads);
        });
  }

  private static void check(String engine, int batchCapacity, int threads) {
    check(engine);
    if (batchCapacity < 1 || threads < 1) {
      throw new IllegalArgumentException(batchCapacity + " rows on " + threads + " threads");
    }
  }

  private static <E> E choose(
      String engine,
      Precision precision,
      int threads,
      Consumer<String> notices,
      Supplier<OneDnnChoice<E>> oneDnn,
      Supplier<E> stock) {

    if (!engine.equals("dl4j")) {
      try {
        OneDnnChoice<E> fast = oneDnn.get();
        Hardware used = fast.hardware();
        if (engine.equals("auto")) {
          notices.accept(
              "engine: oneDNN with %s%s%s, as it covers every layer"
                  .formatted(
                      used.instructions(),
                      used.precision() == Precision.BF16 ? " in bf16" : "",
                      on(used.threads())));
        }
        if (used.precision() != precision) {
          notices.accept(STAYS_FLOAT32 + "this processor lacks AVX-512's bf16 instructions");
        }
        return fast.engine();
      } catch (UnsupportedNetworkException e) {
        if (engine.equals("onednn")) {
          throw new BadInputException(
              "--engine onednn cannot be used: %s; use --engine auto or dl4j"
                  .formatted(e.getMessage()));
        }
        notices.accept(
            "engine: stock DL4J%s, not the faster oneDNN: %s"
                .formatted(on(threads), e.getMessage()));
      }
    }
    if (precision != Precision.FLOAT32) {
      notices.accept(STAYS_FLOAT32 + "only the oneDNN engine has bf16");
    }
    return stock.get();
  }

  private static String on(int threads) {
    return " on " + threads + (threads == 1 ? " thread" : " threads");
  }
}
