package org.chocosgd.launcher.agent;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.launcher.agent.AgentMessage.Kind;
import org.chocosgd.worker.data.source.DataSources;
import org.chocosgd.worker.model.catalog.Models;
import org.jspecify.annotations.Nullable;

/** Whether this host has what one worker needs: its data, its address and a port. */
final class HostCheck {
  private static final int FIRST_PORT = 7000;
  private static final int LAST_PORT = 65535;

  private HostCheck() {}

  /**
   * @param columnsFile this host's copy of the launcher's
   */
  static AgentMessage run(
      int rank, AgentRequest.Check check, @Nullable Path columnsFile, Consumer<String> notices) {
    List<String> problems = new ArrayList<>();
    DataConfig data = check.data();
    try {
      if (data != null) {
        DataSources.prepare(ofRank(data, rank, columnsFile), check.workers(), notices);
      }
    } catch (BadInputException e) {
      String here = System.getProperty("user.dir");
      problems.add(e.getMessage() + " (it works in " + here + ", which dir= changes)");
    }
    try {
      String port = Integer.toString(port(rank, check));
      if (problems.isEmpty()) {
        if (data != null) {
          Models.unpackNatives();
        }
        return AgentMessage.of(Kind.CHECK_PASSED, port, Runtime.getRuntime().availableProcessors());
      }
    } catch (BadInputException e) {
      problems.add(String.valueOf(e.getMessage()));
    }
    return AgentMessage.of(Kind.PROBLEM, String.join("\n", problems), 0);
  }

  /** The other ranks' files are on other hosts. */
  private static DataConfig ofRank(DataConfig all, int rank, @Nullable Path columnsFile) {
    String number = Integer.toString(rank);
    return new DataConfig(
        all.data().replace("{rank}", number),
        all.testData() == null ? null : all.testData().replace("{rank}", number),
        all.label(),
        all.normalize(),
        all.partition(),
        all.batchSize(),
        all.augment(),
        all.imageSize(),
        all.modelTask(),
        all.validate(),
        all.table().withColumnsFile(columnsFile == null ? null : columnsFile.toString()),
        false);
  }

  /** Each rank tries ports that no other rank tries, as two may share a machine unawares. */
  private static int port(int rank, AgentRequest.Check check) {
    InetAddress address;
    try {
      address = InetAddress.getByName(check.listen());
    } catch (UnknownHostException e) {
      throw new BadInputException(
          "the name %s is unknown there; add address= with what its peers should dial"
              .formatted(check.listen()),
          e);
    }
    if (!canListen(address, 0)) {
      throw new BadInputException(
          "%s is not one of its addresses; correct address=, or add bind=0.0.0.0 if it is behind port forwarding"
              .formatted(address.getHostAddress()));
    }
    if (check.port() != 0) {
      if (!canListen(address, check.port())) {
        throw new BadInputException(
            "port " + check.port() + " is in use or reserved; choose another, or leave it out");
      }
      return check.port();
    }
    for (int port = FIRST_PORT + rank; port <= LAST_PORT; port += check.workers()) {
      if (canListen(address, port)) {
        return port;
      }
    }
    throw new BadInputException("it has no free port; name one, as in host:7000");
  }

  private static boolean canListen(InetAddress address, int port) {
    try (ServerSocket socket = new ServerSocket(port, 1, address)) {
      return socket.isBound();
    } catch (IOException e) {
      return false;
    }
  }
}
