package org.chocosgd.worker.data.table;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.chocosgd.worker.data.Schema;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class IdentifiersTest {
  private static final List<String> STATES =
      List.of(
          "Ohio",
          "Texas",
          "New York",
          "Utah",
          "Maine",
          "Iowa",
          "Idaho",
          "Oregon",
          "Nevada",
          "Kansas",
          "Alaska",
          "Hawaii",
          "Georgia",
          "Florida",
          "Montana",
          "Vermont",
          "Wyoming",
          "Arizona",
          "Indiana",
          "Alabama",
          "North Dakota",
          "Virginia");

  @TempDir Path folder;
  private Tables tables;

  @BeforeEach
  void start() {
    tables = new Tables(folder);
  }

  private static String word(Random random) {
    return random
        .ints(5 + random.nextInt(4), 'a', 'z' + 1)
        .mapToObj(Character::toString)
        .collect(Collectors.joining());
  }

  private static String name(Random random) {
    return (char) ('A' + random.nextInt(26)) + word(random);
  }

  private static String id(String form, int number) {
    Random random = new Random(7919L * number * number + 13);
    return switch (form) {
      case "uuid" -> new UUID(random.nextLong(), random.nextLong()).toString();
      case "name" -> name(random);
      case "full name" -> name(random) + " " + name(random);
      case "mail" -> word(random) + "@example.org";
      default -> form.formatted(number);
    };
  }

  /** With {@code rowsEach} 0, each patient has 1 to 20 rows. */
  private static String site(List<String> ids, int rowsEach, boolean shuffled) {
    Random random = new Random(ids.hashCode());
    List<String> cells = new ArrayList<>();
    ids.forEach(
        id ->
            cells.addAll(
                Collections.nCopies(rowsEach == 0 ? 1 + random.nextInt(20) : rowsEach, id)));
    if (shuffled) {
      Collections.shuffle(cells, random);
    }
    return column("who", cells);
  }

  private static String column(String header, List<String> cells) {
    return Tables.rows(
        header + ",x,y", cells.size(), i -> cells.get(i) + "," + i * 0.37 % 9 + "," + i % 2);
  }

  private static List<String> drawn(List<String> values, int count, int seed) {
    return new Random(seed).ints(count, 0, values.size()).mapToObj(values::get).toList();
  }

  @ParameterizedTest
  @ValueSource(strings = {"P%04d", "pt-%d", "Patient %d", "uuid", "name", "full name", "mail"})
  void noIdLeavesItsSiteWhateverItsRows(String form) {
    for (int patients : new int[] {5, 12, 20, 40}) {
      List<String> ids = IntStream.rangeClosed(1, 2 * patients).mapToObj(i -> id(form, i)).toList();
      for (int rowsEach : new int[] {0, 1, 2, 12, 20}) {
        for (boolean shuffled : new boolean[] {false, true}) {
          Schema schema =
              tables.schema(
                  site(ids.subList(0, patients), rowsEach, shuffled),
                  site(ids.subList(patients, ids.size()), rowsEach, shuffled));
          assertThat(tables.sent(0) + tables.sent(1) + tables.notices() + schema)
              .as("%d patients with %d rows, shuffled %b", patients, rowsEach, shuffled)
              .doesNotContain(ids)
              .contains("--categorical");
        }
      }
    }
  }

  @Test
  void oneSitesVerdictKeepsTheValuesOfAllAtHome() {
    String few = column("who", drawn(List.of("Annika", "Bertil"), 30, 1));
    assertThat(tables.schema(few).categories().get("who")).containsExactly("Annika", "Bertil");
    tables.agree(few, site(IntStream.range(0, 40).mapToObj(i -> id("name", i)).toList(), 2, false));
    assertThat(tables.sent(0)).doesNotContain("Annika", "Bertil");
  }

  @ParameterizedTest
  @ValueSource(strings = {"patient_id", "customerID", "Subject", "MRN", "last name"})
  void aNameAloneTellsAnId(String header) {
    assertThat(
            tables
                .schema(column(header, drawn(List.of("ann", "bob"), 200, 1)))
                .categories()
                .get(header))
        .isEmpty();
  }

  @Test
  void namesBesideACommonWordStayHome() {
    List<String> cells = new ArrayList<>(Collections.nCopies(300, "nobody"));
    IntStream.range(0, 30).forEach(i -> cells.add(id("name", i / 2)));
    Collections.shuffle(cells, new Random(1));
    assertThat(tables.schema(column("spouse", cells)).categories().get("spouse"))
        .containsExactly("nobody");
  }

  @Test
  void categoricalLetsThemLeave() {
    assertThat(
            tables
                .with("categorical", "who")
                .schema(site(List.of("P0001", "P0002"), 3, false))
                .categories()
                .get("who"))
        .containsExactly("P0001", "P0002");
  }

  @Test
  void realCategoriesStayInBesideASmallSite() {
    List<String> trades = IntStream.range(0, 14).mapToObj(i -> id("name", i)).toList();
    List<String> ranges = List.of("0-999", "1000-1999", "2000-4999", "5000+");
    List<String> wards = IntStream.range(0, 8).mapToObj(i -> "c" + i).toList();
    for (List<String> values : List.of(STATES, trades, ranges, wards, List.of("1", "2", "3+"))) {
      Schema schema =
          tables.schema(
              column("c", drawn(values, 1500, 1)),
              column("c", drawn(values, 25, 2)),
              column("c", drawn(values, 3, 3)));
      assertThat(schema.categories().get("c")).containsExactlyInAnyOrderElementsOf(values);
    }
  }

  @Test
  void fewRowsShowCategoriesByTheirWordsOrTheirName() {
    assertThat(tables.schema(column("c", STATES)).categories().get("c")).hasSameSizeAs(STATES);
    List<String> trades =
        List.of("Sales", "Craft-repair", "Tech-support", "Farming", "Adm-clerical", "Exec");
    assertThat(tables.schema(column("occupation", trades)).categories().get("occupation"))
        .hasSameSizeAs(trades);
  }

  @Test
  void ticketsAreLeftOutEvenWhereASiteHasOnlyNumbers() {
    String mixed =
        Tables.rows(
            "t,x,y",
            60,
            i ->
                (i % 4 == 0 ? "QX " + (100 + i) : "" + (15000 + 997 * i))
                    + ","
                    + i * 0.5
                    + ","
                    + i % 2);
    assertThat(tables.schema(mixed, "t,x,y\n81304,1,0\n28374,2,1\n").categories().get("t"))
        .isEmpty();
    assertThat(tables.sent(1)).doesNotContain("81304");
  }

  @Test
  void aNumericIdIsLeftOutUnlessItIsCalledANumber() {
    String table =
        Tables.rows(
            "nr,age,y",
            80,
            i -> (1000 + i / 2) + "," + (30 + (int) Math.sqrt(3 * i)) + "," + i % 2);
    assertThat(tables.schema(table).categories().get("nr")).isEmpty();
    assertThat(tables.notices()).contains("'nr' is left out").doesNotContain("'age' is left out");
    assertThat(tables.with("numeric", "NR").schema(table).input().size()).isEqualTo(2);
  }

  @Test
  void anIdIsNotTakenForTheLabel() {
    assertThatThrownBy(
            () -> tables.agree(Tables.rows("x,who", 80, i -> i + "," + id("P%04d", i / 2))))
        .hasMessageContainingAll("'who' looks like an identifier", "--label")
        .hasMessageNotContaining("P00");
  }
}
