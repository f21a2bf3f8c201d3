package org.chocosgd.api;

import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.start.SiteRequest;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;

/**
 * One worker of a run, inside your own program.
 *
 * <pre>{@code
 * MultiLayerNetwork trained =
 *     Choco.worker(rank, "localhost:7000", "localhost:7001").epochs(5).train(network, data);
 * }</pre>
 *
 * <p>All workers need the same network, made with the same seed, and the same settings. An instance
 * is not safe for several threads, but may train any number of times.
 */
public final class Choco {
  private final int rank;
  private final Map<String, String> flags = new LinkedHashMap<>();
  private TrainingListener listener = progress -> {};
  private @Nullable Compression compression;
  private @Nullable DataSetIterator testData;

  private Choco(int rank, Map<String, String> placement) {
    this.rank = rank;
    flags.putAll(placement);
  }

  /**
   * Begins the settings of a site that has its own key. The option {@code --proxy} goes with it.
   *
   * @param sites the file of all sites' cards
   * @param key the folder that {@code choco keygen --site} wrote
   */
  public static Choco site(Path sites, Path key) {
    try {
      return new Choco(
          new SiteRequest(sites, key, null).rank(),
          Map.of("--sites", sites.toString(), "--key", key.toString()));
    } catch (BadInputException e) {
      throw new ChocoException(String.valueOf(e.getMessage()), e);
    }
  }

  /**
   * Begins a worker's settings.
   *
   * @param rank this worker's place among the peers, from 0
   * @param peers every worker's {@code host:port}, this one's included, in the same order on all
   */
  public static Choco worker(int rank, List<String> peers) {
    return new Choco(rank, Map.of("--peers", String.join(",", peers)));
  }

  /** The same as {@link #worker(int, List)}. */
  public static Choco worker(int rank, String... peers) {
    return worker(rank, List.of(peers));
  }

  /** The passes over all workers' rows. The default is 10. */
  public Choco epochs(double epochs) {
    return option("--epochs", epochs);
  }

  /** The peak rate of choco's optimizer, which takes the place of the network's own updater. */
  public Choco learningRate(double rate) {
    return option("--lr", rate);
  }

  /**
   * The update rule, such as {@code choco}. The default is {@code powersgd}, or {@code choco} with
   * a compressor that it takes.
   */
  public Choco algorithm(String name) {
    return option("--algorithm", name);
  }

  /** AdamW in place of SGD with momentum, with PyTorch's defaults for its rate and its betas. */
  public Choco adamW() {
    return option("--optimizer", "adamw");
  }

  /** AdamW with these rates of decay. */
  public Choco adamW(double beta1, double beta2) {
    return adamW().option("--betas", beta1 + "," + beta2);
  }

  /** After the warm-up, the rate follows half a cosine wave down to this share of its peak. */
  public Choco cosineSchedule(double finalShare) {
    return option("--lr-schedule", "cosine").option("--decay-factor", finalShare);
  }

  /** A built-in compressor, such as {@code top:0.01}. The default suits the rule. */
  public Choco compressor(String name) {
    compression = null;
    return option("--compressor", name);
  }

  /** A compressor of your own. */
  public Choco compressor(Compression own) {
    compression = Objects.requireNonNull(own);
    return this;
  }

  /** The folder that {@code choco keygen} wrote. Peers beyond this machine need it. */
  public Choco tls(Path keys) {
    return option("--tls", keys);
  }

  /** Rows to test on, during the training and after it. Without them nothing is tested. */
  public Choco testData(DataSetIterator rows) {
    testData = Objects.requireNonNull(rows);
    return this;
  }

  public Choco listener(TrainingListener follower) {
    listener = Objects.requireNonNull(follower);
    return this;
  }

  /**
   * Any other training flag, or {@code --bind}, such as {@code option("--topology", "torus")} or
   * {@code option("--resume", true)}.
   */
  public Choco option(String flag, Object value) {
    String name = "--" + flag.replaceFirst("^--", "");
    if (ProgramOptions.followsFromArguments(name)) {
      throw new ChocoException(
          name + " follows from the peers, the network and the iterators; leave it out", null);
    }
    flags.put(name, value.toString());
    return this;
  }

  /**
   * Trains together with the peers, and blocks until all are done. Interrupting the thread stops
   * the run.
   *
   * @param data this worker's own rows, already normalised
   * @return a copy of the network with the mean of all workers' weights
   * @throws ChocoException if training could not start or finish
   */
  public MultiLayerNetwork train(MultiLayerNetwork network, DataSetIterator data) {
    network.init();
    INDArray weights = train(file -> network.save(file.toFile(), false), data);
    MultiLayerNetwork trained = network.clone();
    trained.setParams(weights.castTo(network.params().dataType()));
    return trained;
  }

  /** The same for a graph with one input and one output. */
  public ComputationGraph train(ComputationGraph network, DataSetIterator data) {
    network.init();
    INDArray weights = train(file -> network.save(file.toFile(), false), data);
    ComputationGraph trained = network.clone();
    trained.setParams(weights.castTo(network.params().dataType()));
    return trained;
  }

  private INDArray train(EmbeddedRun.Saver network, DataSetIterator data) {
    return new EmbeddedRun(rank, new LinkedHashMap<>(flags), compression, listener, data, testData)
        .train(network);
  }
}
