package org.chocosgd.worker.train;

import java.math.BigDecimal;
import java.math.MathContext;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.config.Length;
import org.chocosgd.common.config.Schedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.catalog.Models;

/** What workers compare before they train: all that changes the arithmetic, and no path. */
final class Fingerprints {
  private Fingerprints() {}

  /** Compared on each new connection. */
  static Map<String, String> ofHandshake(TrainingConfig config, Graph graph) {
    Map<String, String> settings = ofSettings(config, graph);
    int every = config.faults().checkpointEvery();
    settings.put("--on-peer-loss", config.faults().carryOn() ? "continue" : "stop");
    settings.put("--checkpoint-every", every == 0 ? "not set" : Integer.toString(every));
    settings.put("--min-workers", Integer.toString(config.faults().minWorkers()));
    settings.put("--max-workers", Integer.toString(config.faults().maxWorkers()));
    int tests = config.evaluation().every();
    settings.put(
        "--eval-every",
        switch (tests) {
          case TrainingConfig.Evaluation.AUTO -> "auto";
          case TrainingConfig.Evaluation.OFF -> "off";
          default -> Integer.toString(tests);
        });
    settings.put("--eval-averaged", config.evaluation().averaged() ? "on" : "off");
    return settings;
  }

  /** Known from the flags. Checkpoints store these, so their names and forms must last. */
  static Map<String, String> ofSettings(TrainingConfig config, Graph graph) {
    Map<String, String> settings = new LinkedHashMap<>();
    TrainingConfig.Method method = config.method();
    settings.put("the number of workers", Integer.toString(config.workers()));
    settings.put("--algorithm", method.algorithm());
    settings.put("--topology", Topologies.describe(graph));
    settings.put("--compressor", method.compressor());
    settings.put("--gamma", method.gamma() == null ? "auto" : number(method.gamma()));
    settings.put("--model", Models.isFile(config.model()) ? "a file" : config.model());
    settings.put("--gossip-every", Integer.toString(method.gossipEvery()));
    settings.put(
        "--byte-budget", method.byteBudget() == 0 ? "off" : method.byteBudget() + " bytes");
    settings.put("--normalize", config.data().normalize() ? "standard" : "none");
    Boolean augment = config.data().augment();
    settings.put("--augment", augment == null ? "not set" : augment ? "on" : "off");
    settings.put("--partition", Objects.requireNonNullElse(config.data().partition(), "not set"));
    if (config.data().validate()) {
      settings.put("--validate", "on");
    }
    settings.put("--batch-size", Integer.toString(config.data().batchSize()));
    if (config.length() instanceof Length.Epochs epochs) {
      settings.put("--epochs", number(epochs.count()));
    } else if (config.length() instanceof Length.Steps steps) {
      settings.put("--steps", Long.toString(steps.count()));
    }
    settings.put("--lr", number(config.schedule().lr()));
    settings.put("--lr-schedule", "constant");
    if (config.schedule() instanceof Schedule.Stepwise schedule) {
      settings.put("--lr-schedule", "step");
      settings.put("--warmup", number(schedule.warmup()));
      settings.put(
          "--decay-at",
          schedule.decayAt().stream().map(Fingerprints::number).collect(Collectors.joining(",")));
      settings.put("--decay-factor", number(schedule.decayFactor()));
    }
    TrainingConfig.Optimizer optimizer = config.optimizer();
    settings.put("--momentum", number(optimizer.momentum()));
    settings.put("--nesterov", optimizer.nesterov() ? "on" : "off");
    settings.put("--weight-decay", number(optimizer.weightDecay()));
    settings.put("--clip", optimizer.clip() == 0 ? "off" : number(optimizer.clip()));
    settings.put("--seed", Long.toString(config.seed()));
    return settings;
  }

  /** Known once the workers have agreed on the data, which gives the network its shape. */
  static Map<String, String> ofModel(Network network, Weights start) {
    Map<String, String> settings = new LinkedHashMap<>();
    settings.put("the hash of the network (--model)", network.fingerprint());
    settings.put("the hash of the initial weights", sha256(start.parameters()));
    settings.put("the hash of the initial statistics", sha256(start.statistics()));
    return settings;
  }

  /** Of the values as little-endian float32. */
  static String sha256(float[] values) {
    MessageDigest digest = Sha256.start();
    ByteBuffer block = ByteBuffer.allocate(1 << 16).order(ByteOrder.LITTLE_ENDIAN);
    int perBlock = block.capacity() / Float.BYTES;
    for (int from = 0; from < values.length; from += perBlock) {
      int count = Math.min(perBlock, values.length - from);
      block.asFloatBuffer().put(values, from, count);
      digest.update(block.array(), 0, count * Float.BYTES);
    }
    return Sha256.hex(digest);
  }

  static String sha256(byte[] bytes) {
    return HexFormat.of().formatHex(Sha256.start().digest(bytes));
  }

  /** Double.toString differs between Java versions; this does not. */
  private static String number(double value) {
    return new BigDecimal(value).round(new MathContext(15)).stripTrailingZeros().toPlainString();
  }
}
