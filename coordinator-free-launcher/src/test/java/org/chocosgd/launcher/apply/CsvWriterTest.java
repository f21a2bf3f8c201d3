package org.chocosgd.launcher.apply;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CsvWriterTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "=1+1|'=1+1",
        "+A1|'+A1",
        "-2+3|'-2+3",
        "@SUM(A1)|'@SUM(A1)",
        "` =A1`|' =A1",
        "＝A1|'＝A1",
        "a;=A1|a;'=A1",
        "-1.5|-1.5",
        "T-shirt|T-shirt"
      })
  void onlyWhatCouldBeAFormulaGetsAnApostrophe(String text, String written) {
    assertThat(CsvWriter.escapeFormula(text)).isEqualTo(written);
  }
}
