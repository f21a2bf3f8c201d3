package org.chocosgd.worker.cli;

import java.io.PrintWriter;
import java.nio.file.Path;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.worker.keys.RunKeys;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** Makes the folder that {@code --tls} names. */
@Command(
    name = "keygen",
    description = "Make the keys for workers that you start yourself.",
    footer = {
      "%nExample:",
      "  choco keygen --workers 2 --out keys",
      "  choco worker --rank 0 --peers hostA:7000,hostB:7000 --tls keys"
    })
public final class KeygenCommand implements Runnable {
  @Spec private CommandSpec spec;

  @Option(
      names = "--workers",
      required = true,
      paramLabel = "N",
      converter = OptionSpecs.CountConverter.class,
      description =
          "How many workers need a key. None can be added later, so give the run's --max-workers if it has one.")
  private int workers;

  @Option(
      names = "--out",
      paramLabel = "DIR",
      description = "A new or empty folder for the keys (default: keys).")
  private Path out = Path.of("keys");

  @Override
  public void run() {
    if (workers > Topologies.MAX_WORKERS) {
      throw new BadInputException(
          "--workers must be at most " + Topologies.MAX_WORKERS + ", not " + workers);
    }
    RunKeys.generate(out, workers);
    PrintWriter console = spec.commandLine().getOut();
    console.println("Wrote a key for each rank from 0 to " + (workers - 1) + " to " + out + ".");
    console.println(
        "Copy keys.json, authority.pem and worker-I.pem to a folder on worker I's machine,");
    console.println("and start that worker with --tls and the folder.");
    console.flush();
  }
}
