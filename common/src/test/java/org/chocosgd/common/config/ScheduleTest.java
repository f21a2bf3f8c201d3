package org.chocosgd.common.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ScheduleTest {
  @ParameterizedTest
  @CsvSource({"0,0.2", "3,0.8", "4,1", "49,1", "50,0.1", "74,0.1", "75,0.01", "99,0.01"})
  void warmsUpAndDecays(long step, double rate) {
    assertThat(new Schedule.Stepwise(1, 0.05, List.of(0.5, 0.75), 0.1).rate(step, 100))
        .isCloseTo(rate, within(1e-12));
  }

  @ParameterizedTest
  @CsvSource({"0,0.1", "9,1", "39,0.775", "54,0.55", "99,0.1"})
  void aCosineEndsAtTheDecayFactor(long step, double rate) {
    assertThat(new Schedule.Cosine(1, 0.1, 0.1).rate(step, 100)).isCloseTo(rate, within(1e-12));
  }

  @Test
  void worksWithoutWarmUp() {
    assertThat(new Schedule.Stepwise(0.3, 0, List.of(), 0.1).rate(0, 100)).isEqualTo(0.3);
  }

  @Test
  void epochsNeedNotBeWholeSteps() {
    assertThat(new Length.Epochs(4).steps(60000 / 128.0)).isEqualTo(1875);
    assertThat(new Length.Epochs(49).steps(100 / 49.0)).isEqualTo(100);
    assertThat(new Length.Epochs(0.001).steps(10)).isEqualTo(1);
  }
}
