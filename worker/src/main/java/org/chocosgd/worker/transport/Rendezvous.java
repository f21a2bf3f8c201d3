package org.chocosgd.worker.transport;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.link.Directory;
import org.chocosgd.worker.output.AtomicFile;

/**
 * Workers on one machine take any free port and leave its number in a folder. No port is chosen
 * before it is held, so runs cannot collide.
 */
public record Rendezvous(Path folder, int size) implements Directory {
  @Override
  public int workersBeside(int rank) {
    return size;
  }

  @Override
  public Address listenAddress(int rank) {
    return new Address("127.0.0.1", 0);
  }

  @Override
  public boolean isFixed() {
    return false;
  }

  @Override
  public void publish(int rank, Address address) {
    publish(rank, List.of(address));
  }

  void publish(int rank, List<Address> addresses) {
    try {
      Files.createDirectories(folder);
      List<String> lines = addresses.stream().map(Address::toString).toList();
      AtomicFile.create(file(rank), partial -> Files.write(partial, lines));
    } catch (IOException e) {
      throw new BadInputException(
          "cannot write to " + folder + "; check its permissions and its free space", e);
    }
  }

  @Override
  public Optional<Address> find(int rank) {
    return findAll(rank).stream().findFirst();
  }

  List<Address> findAll(int rank) {
    try {
      return Files.readAllLines(file(rank)).stream()
          .flatMap(line -> Address.parse(line).stream())
          .toList();
    } catch (IOException notYet) {
      return List.of();
    }
  }

  private Path file(int rank) {
    return folder.resolve("worker-" + rank);
  }
}
