package org.chocosgd.worker.keys;

import java.nio.file.Path;
import java.util.List;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.text.TextFile;

/**
 * A sites file: the cards of a run, in rank order.
 *
 * @param source the file's name, for messages
 */
public record Sites(String source, List<Card> cards) {
  /** A greeting lists them all, and must fit one frame. */
  static final int MAX_SITES = 256;

  public static Sites read(Path file) {
    return parse(file.toString(), TextFile.read(file));
  }

  /**
   * Reads the cards in a text.
   *
   * @throws BadInputException unless the text holds cards of different sites, and nothing else
   */
  public static Sites parse(String source, String text) {
    List<Card> cards = CardReader.read(source, text);
    if (cards.isEmpty()) {
      throw new BadInputException(source + " holds no card; make it with `cat *.card`");
    }
    if (cards.size() > MAX_SITES) {
      throw new BadInputException(
          "%s holds %d cards, but a run has at most %d sites"
              .formatted(source, cards.size(), MAX_SITES));
    }
    for (int rank = 0; rank < cards.size(); rank++) {
      for (Card earlier : cards.subList(0, rank)) {
        requireDistinct(source, earlier, cards.get(rank));
      }
    }
    return new Sites(source, List.copyOf(cards));
  }

  private static void requireDistinct(String source, Card one, Card other) {
    if (one.name().equalsIgnoreCase(other.name())) {
      throw new BadInputException(
          "%s has two cards of %s; keep only its newest".formatted(source, other.name()));
    }
    String both = "%s: the cards of %s and %s".formatted(source, one.name(), other.name());
    if (one.certificate().getPublicKey().equals(other.certificate().getPublicKey())) {
      throw new BadInputException(both + " have the same key; each site makes its own");
    }
    if (one.address() != null
        && one.address().toString().equalsIgnoreCase(String.valueOf(other.address()))) {
      throw new BadInputException(
          both + " have the same address, " + one.address() + "; give each site its own port");
    }
  }

  public List<String> names() {
    return cards.stream().map(Card::name).toList();
  }
}
