package org.chocosgd.launcher;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.chocosgd.launcher.run.LocalWorkers;

/** Does in one JVM what the tests' JVMs commonly do, so that it loads the classes of them all. */
final class Rehearsal {
  private Rehearsal() {}

  /** It needs the golden case's files in its working directory. */
  public static void main(String[] unused) throws IOException {
    run("keygen --workers 2");
    run("launch --workers 1 --steps 2 --model linear --out launched");
    run("evaluate --model launched --data sample --engine dl4j");

    String worker =
        "worker --workers 2 --rendezvous peers --tls keys --out pair --steps 4 --checkpoint-every 2"
            + " --threads 1 --join-timeout 60"
            + Sandbox.TINY;
    List<String> peer = new ArrayList<>(LocalWorkers.javaCommand());
    peer.addAll(List.of("-XX:TieredStopAtLevel=1", Main.class.getName()));
    peer.addAll(List.of((worker + "--rank 1").split(" +")));
    Process other = new ProcessBuilder(peer).inheritIO().start();
    run(worker + "--rank 0");
    System.exit(other.onExit().join().exitValue());
  }

  private static void run(String command) {
    int code = Main.commandLine().execute(command.split(" +"));
    if (code != 0) {
      System.exit(code);
    }
  }
}
