package org.chocosgd.worker.keys;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.link.Address;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SitesTest {
  private static final Path STORED = Path.of("src/test/resources/org/chocosgd/worker/keys/site-v1");

  @TempDir Path folder;
  private Card basel;
  private Card bern;

  @BeforeEach
  void makeTwoSites() {
    basel = SiteKey.generate(folder.resolve("basel"), "basel", new Address("fd00::1", 7000), false);
    bern = SiteKey.generate(folder.resolve("bern"), "bern", null, false);
  }

  @Test
  void theFirstFormatsStillOpen() throws IOException {
    Path keys = Files.createDirectory(folder.resolve("stored"));
    for (String name : List.of("site.json", "basel.key")) {
      Files.setPosixFilePermissions(
          Files.copy(STORED.resolve(name), keys.resolve(name)),
          PosixFilePermissions.fromString("rw-------"));
    }
    Sites sites = Sites.read(STORED.resolve("sites.txt"));
    assertThat(sites.names()).containsExactly("basel", "bern");
    assertThat(sites.cards())
        .map(Card::address)
        .containsExactly(new Address("basel.example.org", 7000), null);
    assertThat(sites.cards().stream().map(Card::text).collect(Collectors.joining()))
        .isEqualTo(Files.readString(STORED.resolve("sites.txt")));
    assertThat(SiteKey.load(keys).rankAmong(sites)).isZero();
  }

  @Test
  void whatMailAndEditorsDoChangesNoCard() throws IOException {
    List<UnaryOperator<String>> changes =
        List.of(
            card -> card.replace("\n", "\r\n"),
            card -> card.replace("\n", "\r"),
            card -> "\uFEFF" + card.strip(),
            card -> "# from Anna\n\n" + card.replace("\n", "  # seen\n\n"),
            card -> card.replaceAll("(?m)^", "> > "),
            card -> card.replaceAll("(?m)^", "\t").replace(": ", ":\u00A0"),
            card -> card.replaceAll("(?m)^([\\w+/]{20})", "$1\n"));
    for (UnaryOperator<String> change : changes) {
      assertThat(parse(change.apply(basel.text()) + change.apply(bern.text())).cards())
          .containsExactly(basel, bern);
    }
    Path file =
        Files.writeString(
            folder.resolve("sites.txt"), "\uFEFF" + bern.text(), StandardCharsets.UTF_16LE);
    assertThat(Sites.read(file).cards()).containsExactly(bern);
  }

  @Test
  void aBadFileIsRefusedInOneLine() throws IOException {
    String key = Files.readString(folder.resolve("bern/bern.key"));
    String card = bern.text();
    int inside = card.indexOf("certificate:") + 300;
    Card neighbour = SiteKey.generate(folder.resolve("chur"), "chur", basel.address(), false);
    Map.ofEntries(
            Map.entry("# nothing\n", "holds no card"),
            Map.entry(basel.text() + key, "holds a private key"),
            Map.entry(card + basel.text() + card, "two cards of bern"),
            Map.entry(basel.text() + neighbour.text(), "basel and chur have the same address"),
            Map.entry("Dear all\n" + card, "line 1: expected"),
            Map.entry(card.replace(Card.END, "") + basel.text(), "card of bern is cut off"),
            Map.entry(card.replace("version: 1", "version: 2\ncolour: red"), "format version 2"),
            Map.entry(card.replace("site: bern", "site: chur"), "made for another name"),
            Map.entry(basel.text().replace(":7000", ""), "card of basel has the address"),
            Map.entry(
                card.substring(0, inside)
                    + (card.charAt(inside) == 'A' ? 'B' : 'A')
                    + card.substring(inside + 1),
                "card of bern has a damaged certificate"))
        .forEach(
            (text, why) ->
                assertThatThrownBy(() -> parse(text))
                    .isInstanceOf(BadInputException.class)
                    .hasMessageContaining(why)
                    .hasMessageNotContaining("\n"));
  }

  @Test
  void aKeyIsReplacedOnlyOnRequestAndItsOldCardIsThenRefused() throws IOException {
    Path keys = folder.resolve("bern");
    assertThat(Files.getPosixFilePermissions(keys.resolve("bern.key")))
        .isEqualTo(PosixFilePermissions.fromString("rw-------"));
    assertThatThrownBy(() -> SiteKey.generate(keys, "bern", null, false))
        .hasMessageContaining("--replace");
    assertThatThrownBy(() -> SiteKey.generate(keys, "chur", null, true))
        .hasMessageContaining("holds the key of bern");
    assertThatThrownBy(() -> SiteKey.generate(keys, "../up", null, false))
        .hasMessageContaining("no name");
    Card renewed = SiteKey.generate(keys, "bern", null, true);
    SiteKey key = SiteKey.load(keys);
    assertThat(key.rankAmong(parse(basel.text() + renewed.text()))).isOne();
    assertThatThrownBy(() -> key.rankAmong(parse(bern.text())))
        .hasMessageContaining("the card of bern in sites.txt is not");
    assertThatThrownBy(() -> key.rankAmong(parse(basel.text())))
        .hasMessageContaining("no card of bern");
  }

  @Test
  void onlyTheHolderOfACardSignsForItsRank() {
    Sites sites = parse(basel.text() + bern.text());
    LinkSecurity reader = SiteKey.load(folder.resolve("basel")).credentials(sites);
    byte[] statement = {1, 2, 3};
    byte[] proof = SiteKey.load(folder.resolve("bern")).credentials(sites).sign(statement);
    assertThat(reader.verifies(1, statement, proof)).isTrue();
    assertThat(reader.verifies(0, statement, proof)).isFalse();
    assertThat(reader.verifies(2, statement, proof)).isFalse();
    assertThat(reader.verifies(1, new byte[] {1, 2, 4}, proof)).isFalse();
    assertThat(reader.verifies(1, statement, new byte[0])).isFalse();
    Card other = SiteKey.generate(folder.resolve("other"), "bern", null, false);
    byte[] forged =
        SiteKey.load(folder.resolve("other"))
            .credentials(parse(basel.text() + other.text()))
            .sign(statement);
    assertThat(reader.verifies(1, statement, forged)).isFalse();
  }

  private static Sites parse(String text) {
    return Sites.parse("sites.txt", text);
  }
}
