package org.chocosgd.launcher;

import java.io.PrintWriter;
import java.util.Locale;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.text.Printable;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Spectrum;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.worker.output.JsonFiles;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "topology",
    footer = {"%nExample:", "  choco topology --topology torus --workers 16 --compressor top:0.01"},
    description = "Describe a graph: how well it mixes, and the gamma that theory allows on it.")
final class TopologyCommand implements Runnable {
  @Option(
      names = "--topology",
      paramLabel = "T",
      description =
          "ring, torus, complete, star, exponential, davis, or an edge-list file. Default: ring.")
  private String topology = "ring";

  @Option(
      names = "--workers",
      paramLabel = "N",
      description = "Default: as many as davis or the file has, else 4.")
  private @Nullable Integer workers;

  @Option(
      names = "--compressor",
      paramLabel = "C",
      description = "none, sign, top:A, random:A or qsgd:B. Default: sign.")
  private String compressor = "sign";

  @Option(
      names = "--tensor-size",
      paramLabel = "D",
      description = "The entries of the tensor that is compressed. Default: 100000.")
  private int tensorSize = 100_000;

  @Option(names = "--json", description = "Print one JSON object.")
  private boolean json;

  @Spec private CommandSpec spec;

  /**
   * @param beta ‖I − W‖₂
   * @param delta what the compressor guarantees on any vector, as the theorem assumes
   * @param typicalDelta what it achieves on Gaussian vectors
   */
  record Description(
      String topology,
      int workers,
      long edges,
      int maxDegree,
      double spectralGap,
      double beta,
      String compressor,
      int tensorSize,
      double delta,
      double theoremGamma,
      double typicalDelta,
      double typicalTheoremGamma) {}

  @Override
  public void run() {
    Description description = describe();
    PrintWriter out = spec.commandLine().getOut();
    out.println(json ? Printable.escaped(JsonFiles.toLine(description)) : text(description));
    out.flush();
  }

  private Description describe() {
    if (tensorSize < 1) {
      throw new BadInputException("--tensor-size must be 1 or more, not " + tensorSize);
    }
    Compressor parsed = Compressor.parse(compressor);
    int count = WorkerCount.of(workers, topology);
    Graph graph = Topologies.create(topology, count);
    Spectrum spectrum = Spectrum.of(graph);
    double guaranteed = parsed.guaranteedDelta(tensorSize);
    double typical = parsed.delta(tensorSize);
    return new Description(
        topology,
        count,
        graph.edgeCount(),
        graph.maxDegree(),
        spectrum.gap(),
        spectrum.beta(),
        compressor,
        tensorSize,
        guaranteed,
        spectrum.theoremGamma(guaranteed),
        typical,
        spectrum.theoremGamma(typical));
  }

  private static String text(Description d) {
    return String.format(
        Locale.ROOT,
        """
        topology      %s
        workers       %d
        edges         %d
        max_degree    %d
        spectral_gap  %.4g
        beta          %.4g

        Theorem 1, for %s on a tensor of %d entries:
          on any vector        delta %-10.4g gamma %.4g
          on Gaussian vectors  delta %-10.4g gamma %.4g
        The theorem is cautious: training works with the far larger --gamma auto.""",
        Printable.escaped(d.topology()),
        d.workers(),
        d.edges(),
        d.maxDegree(),
        d.spectralGap(),
        d.beta(),
        Printable.escaped(d.compressor()),
        d.tensorSize(),
        d.delta(),
        d.theoremGamma(),
        d.typicalDelta(),
        d.typicalTheoremGamma());
  }
}
