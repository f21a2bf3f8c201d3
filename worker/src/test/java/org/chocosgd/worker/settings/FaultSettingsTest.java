package org.chocosgd.worker.settings;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FaultSettingsTest {
  @ParameterizedTest
  @CsvSource({
    "1,false,1",
    "2,false,2",
    "3,false,2",
    "4,false,3",
    "7,false,4",
    "3,true,3",
    "6,true,4"
  })
  void onlyAMajorityOfSitesTrains(int sites, boolean masked, int fewest) {
    Settings settings =
        Settings.defaults()
            .with(MethodSettings.WORKERS, sites)
            .withText(MethodSettings.ALGORITHM, "powersgd")
            .with(PrivacySettings.MASKED, masked);
    assertThat(settings.on(Spread.SITES).resolve().faults().minWorkers()).isEqualTo(fewest);
    assertThat(
            settings
                .on(Spread.SITES)
                .with(FaultSettings.MIN_WORKERS, 1)
                .resolve()
                .faults()
                .minWorkers())
        .isOne();
    assertThat(settings.resolve().faults().minWorkers()).isOne();
  }
}
