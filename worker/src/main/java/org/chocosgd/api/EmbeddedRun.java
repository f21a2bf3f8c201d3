package org.chocosgd.api;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.function.Consumer;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.compress.TensorFormat;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.source.StreamedRows;
import org.chocosgd.worker.model.dl4j.IteratorRows;
import org.chocosgd.worker.model.dl4j.Nd4jRuntime;
import org.chocosgd.worker.model.dl4j.SavedModel;
import org.chocosgd.worker.model.dl4j.UserModel;
import org.chocosgd.worker.output.WorkerFolderLock;
import org.chocosgd.worker.output.WorkerLog;
import org.chocosgd.worker.run.RunInputs;
import org.chocosgd.worker.run.WorkerOutcome;
import org.chocosgd.worker.run.WorkerRun;
import org.chocosgd.worker.settings.MethodSettings;
import org.chocosgd.worker.settings.StartSettings;
import org.chocosgd.worker.start.WorkerSetup;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;

/**
 * One call of {@link Choco#train}: the worker of the command line, with the program's own parts.
 */
final class EmbeddedRun {
  /** Writes the network as DL4J saves it. */
  @FunctionalInterface
  interface Saver {
    void save(Path file) throws IOException;
  }

  private final int rank;
  private final Map<String, String> flags;
  private final @Nullable Compression compression;
  private final TrainingListener listener;
  private final DataSetIterator data;
  private final @Nullable DataSetIterator testData;
  private final WorkerThread thread = new WorkerThread();

  EmbeddedRun(
      int rank,
      Map<String, String> flags,
      @Nullable Compression compression,
      TrainingListener listener,
      DataSetIterator data,
      @Nullable DataSetIterator testData) {
    this.rank = rank;
    this.flags = flags;
    this.compression = compression;
    this.listener = listener;
    this.data = data;
    this.testData = testData;
  }

  /** Returns DL4J's flat vector of the averaged model. */
  INDArray train(Saver network) {
    try (TemporaryFolder scratch = TemporaryFolder.create()) {
      Path start = scratch.path().resolve("network.zip");
      network.save(start);
      if (Boolean.parseBoolean(flags.get("--resume")) && !flags.containsKey("--out")) {
        throw new ChocoException(StartSettings.RESUME_NEEDS_OUT, null);
      }
      flags.putIfAbsent("--out", scratch.path().toString());
      try {
        return SavedModel.flatVector(thread.call(() -> Nd4jRuntime.borrowed(() -> work(start))));
      } catch (ExecutionException e) {
        Throwable fault = Objects.requireNonNull(e.getCause());
        throw fault instanceof ChocoException own
            ? own
            : failure(WorkerOutcome.of(fault), fault, start);
      }
    } catch (IOException e) {
      throw new ChocoException(
          "cannot use a temporary folder (" + e + "); point java.io.tmpdir at one with room", e);
    }
  }

  /** Returns the saved model. */
  private Path work(Path start) {
    UserModel model = UserModel.read(start);
    IteratorRows training = new IteratorRows(data, model);
    flags.putIfAbsent("--batch-size", Integer.toString(training.batchSize()));
    flags.putAll(
        Map.of("--model", start.toString(), "--data", "a DataSetIterator", "--normalize", "none"));
    WorkerSetup setup =
        ProgramOptions.setup(
            rank, flags, compression == null ? null : Compressor.of(new Adapter(compression)));
    TrainingConfig config = setup.config();
    LocalData rows =
        new StreamedRows(
            training,
            testData == null ? null : new IteratorRows(testData, model),
            rank,
            config.workers(),
            config.data().batchSize());
    RunInputs supplies = new RunInputs(() -> rows, setup.settings().get(MethodSettings.COMPRESSOR));
    Consumer<String> notices = text -> tell(() -> listener.onNotice(text));
    try (WorkerFolderLock claim = setup.claim(setup.settings().get(StartSettings.OUT));
        WorkerLog log = WorkerLog.appendingTo(claim.folder().log(), notices, notices)) {
      WorkerRun run =
          setup.prepare(
              claim, supplies, log, line -> tell(() -> listener.onProgress(new Progress(line))));
      thread.onStop(() -> run.interrupt("was stopped by its program"));
      WorkerOutcome ending = run.run();
      Path trained = run.trainedModel().orElseThrow(() -> failure(ending, run.thrown(), start));
      if (ending.exitCode() != 0) {
        notices.accept(ending.reason());
      }
      return trained;
    }
  }

  private synchronized void tell(Runnable call) {
    try {
      if (!thread.isStopping()) {
        call.run();
      }
    } catch (RuntimeException | Error fault) {
      thread.stop(new ChocoException("the listener threw " + fault, fault));
    }
  }

  private static ChocoException failure(
      WorkerOutcome ending, @Nullable Throwable fault, Path start) {
    // What choco did not foresee is most likely thrown by the program's own iterator or compressor.
    String reason =
        ending
            .reason()
            .replaceFirst("^internal error: ", "training stopped at ")
            .replace("--model " + start, "the network");
    return new ChocoException(
        reason
            + (reason.contains("the hash of the ")
                ? " (build the network with the same .seed() on every worker)"
                : ""),
        fault);
  }

  private record Adapter(Compression own) implements TensorFormat {
    @Override
    public String name() {
      return own.name();
    }

    @Override
    public int maxBytes(int size) {
      return own.maxBytes(size);
    }

    @Override
    public byte[] encode(float[] tensor, long seed) {
      return own.encode(tensor, seed);
    }

    @Override
    public void decode(byte[] bytes, long seed, float[] tensor) {
      own.decode(bytes, seed, tensor);
    }
  }
}
