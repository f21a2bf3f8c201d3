package org.chocosgd.worker.cli;

import java.nio.file.Path;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.worker.display.Screen;
import org.chocosgd.worker.keys.Card;
import org.chocosgd.worker.keys.RunKeys;
import org.chocosgd.worker.keys.SiteKey;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** Makes the folder that {@code --key} or {@code --tls} names. */
@Command(
    name = "keygen",
    description =
        "Make this site's key and card, or the keys for all workers that you start yourself.",
    footer = {
      "%nExample, for one of several organisations:",
      "  choco keygen --site basel --address basel.example.org:7000 --out keys",
      "%nExample, for machines that are all yours:",
      "  choco keygen --workers 2 --out keys",
      "  choco worker --rank 0 --peers hostA:7000,hostB:7000 --tls keys"
    })
public final class KeygenCommand implements Runnable {
  @Spec private CommandSpec spec;

  @Option(
      names = "--site",
      paramLabel = "NAME",
      description = "Make one site's private key, and the public card that it sends to the others.")
  private @Nullable String site;

  @Option(
      names = "--address",
      paramLabel = "HOST:PORT",
      description =
          "Where the other sites can reach this one (default: nowhere, so it only dials out).")
  private @Nullable String address;

  @Option(names = "--replace", description = "Overwrite this site's key and card with new ones.")
  private boolean replace;

  @Option(
      names = "--workers",
      paramLabel = "N",
      converter = OptionSpecs.CountConverter.class,
      description =
          "In place of --site: how many workers need a key. None can be added later, so give the run's --max-workers if it has one.")
  private @Nullable Integer workers;

  @Option(
      names = "--out",
      paramLabel = "DIR",
      description =
          "The folder for the keys, which under --workers must be new or empty (default: keys).")
  private Path out = Path.of("keys");

  @Override
  public void run() {
    Screen console =
        new Screen(spec.commandLine().getOut(), spec.commandLine().getErr(), null, null);
    if (site != null && workers == null) {
      forSite(site, console);
    } else if (site == null && workers != null) {
      forWorkers(workers, console);
    } else {
      throw new BadInputException(
          "give either --site NAME for this site's own key, or --workers N for the keys of all workers");
    }
  }

  private void forSite(String name, Screen console) {
    Address listening =
        address == null
            ? null
            : Card.parseAddress(address)
                .orElseThrow(
                    () ->
                        new BadInputException(
                            "--address '%s' is none that other sites can dial; write host:port or [IPv6]:port"
                                .formatted(address)));
    Card card = SiteKey.generate(out, name, listening, replace);
    console.say("Wrote the private key " + SiteKey.keyFile(out, name) + ". It stays here.");
    console.say("Send the card " + SiteKey.cardFile(out, name) + " to the other sites.");
    console.say(
        listening == null
            ? "It has no address, so " + name + " will only dial out."
            : "They will dial " + listening + ".");
    console.say("Its fingerprint is " + card.fingerprint() + ".");
  }

  private void forWorkers(int count, Screen console) {
    if (address != null || replace) {
      throw new BadInputException(
          (replace ? "--replace" : "--address") + " goes with --site, not with --workers");
    }
    if (count > Topologies.MAX_WORKERS) {
      throw new BadInputException(
          "--workers must be at most " + Topologies.MAX_WORKERS + ", not " + count);
    }
    RunKeys.generate(out, count);
    console.say("Wrote a key for each rank from 0 to " + (count - 1) + " to " + out + ".");
    console.say(
        "Copy keys.json, authority.pem and worker-I.pem to a folder on worker I's machine,");
    console.say("and start that worker with --tls and the folder.");
  }
}
