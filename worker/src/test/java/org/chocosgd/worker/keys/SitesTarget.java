package org.chocosgd.worker.keys;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.fuzz.FuzzTarget;

/** The reader of cards and sites files. What it accepts must be written and read back the same. */
public final class SitesTarget implements FuzzTarget {
  @Override
  public List<byte[]> seeds() {
    try (InputStream in = SitesTarget.class.getResourceAsStream("site-v1/sites.txt")) {
      String text = new String(in.readAllBytes(), StandardCharsets.UTF_8);
      return Stream.of(
              text,
              "\uFEFF# ours\r\n" + text.replace("\n", "\r\n> "),
              text.substring(text.lastIndexOf(Card.BEGIN)))
          .map(seed -> seed.getBytes(StandardCharsets.UTF_8))
          .toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public boolean accepts(byte[] input) {
    Sites sites;
    try {
      sites = Sites.parse("sites.txt", new String(input, StandardCharsets.UTF_8));
    } catch (BadInputException refused) {
      if (refused.getMessage().lines().count() != 1) {
        throw new AssertionError("not one line", refused);
      }
      return false;
    }
    String written = sites.cards().stream().map(Card::text).collect(Collectors.joining());
    if (!Sites.parse("sites.txt", written).equals(sites)) {
      throw new AssertionError("the cards do not survive being written");
    }
    return true;
  }
}
