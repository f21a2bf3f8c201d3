package org.chocosgd.worker.keys;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.Bytes;
import org.chocosgd.common.mask.KeyExchange;
import org.chocosgd.worker.fuzz.FuzzTarget;

/** The reader of the other workers' offers of keys for masks. */
public final class KeyExchangeTarget implements FuzzTarget {
  private static final List<Integer> MEMBERS = List.of(0, 1, 2);

  private final Path keys;
  private final List<KeyExchange> signed = new ArrayList<>();

  /** It takes any signature, and so lets the search reach the keys themselves. */
  private final KeyExchange unsigned =
      new KeyExchange(0, MEMBERS, 7, LinkSecurity.Plain.ON_LOOPBACK);

  public KeyExchangeTarget() {
    try {
      keys = Files.createTempDirectory("keys");
      RunKeys.generate(keys, MEMBERS.size());
      MEMBERS.forEach(
          rank ->
              signed.add(
                  new KeyExchange(rank, MEMBERS, 7, RunKeys.load(keys, rank, MEMBERS.size()))));
      try (Stream<Path> files = Files.list(keys)) {
        Stream.concat(files, Stream.of(keys)).forEach(file -> file.toFile().delete());
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public List<byte[]> seeds() {
    return List.of(signed.stream().map(KeyExchange::offer).reduce(Bytes::join).orElseThrow());
  }

  @Override
  public boolean accepts(byte[] input) {
    return reads(unsigned, input) && reads(signed.get(0), input);
  }

  private static boolean reads(KeyExchange exchange, byte[] input) {
    try {
      exchange.keys(input);
      return true;
    } catch (RunFailedException refused) {
      return false;
    }
  }
}
