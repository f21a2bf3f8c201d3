package org.chocosgd.common.text;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SiteNamesTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "worker 0 lost worker 2: it was silent|basel lost $zug: it was silent",
        "workers 0 and 1 differ|basel and bern differ",
        "without workers 1, 2.|without bern, $zug.",
        "worker 1's data, on 3 workers, in worker-1/|bern's data, on 3 workers, in worker-1/",
        "it claims to be worker 7|it claims to be worker 7"
      })
  void ranksBecomeNames(String text, String named) {
    assertThat(new SiteNames(List.of("basel", "bern", "$zug")).in(text)).isEqualTo(named);
    assertThat(SiteNames.NONE.in(text)).isEqualTo(text);
  }
}
