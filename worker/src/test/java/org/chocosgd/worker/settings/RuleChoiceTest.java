package org.chocosgd.worker.settings;

import static org.assertj.core.api.Assertions.assertThat;

import org.chocosgd.common.config.TrainingConfig;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RuleChoiceTest {
  @ParameterizedTest
  @CsvSource({
    "ONE_MACHINE, , choco",
    "ONE_MACHINE, --data rows.csv, choco",
    "MACHINES, --data cifar10 --topology torus, choco",
    "MACHINES, --data rows.csv --partition fixed, choco",
    "ONE_MACHINE, --partition by-label --gamma 0.3, choco",
    "SITES, --compressor sign, choco",
    "MACHINES, --data rows.csv, powersgd",
    "ONE_MACHINE, --data {rank}.csv, powersgd",
    "ONE_MACHINE, --partition own, powersgd",
    "ONE_MACHINE, --partition dirichlet:0.1 --algorithm auto, powersgd",
    "ONE_MACHINE, --model lstm-small --data wikitext2, powersgd",
    "ONE_MACHINE, --command python, powersgd",
    "ONE_MACHINE, --masked on, powersgd",
    "ONE_MACHINE, --compressor lowrank:8, powersgd",
    "ONE_MACHINE, --command python --workers 1, allreduce",
    "MACHINES, --data rows.csv --workers 1 --max-workers 3, powersgd",
    "SITES, , powersgd"
  })
  void gossipIsForOneDataSetThatIsDealtOutEvenly(Spread spread, String flags, String rule) {
    TrainingConfig config = resolve(spread, flags);

    assertThat(config.method().algorithm()).isEqualTo(rule);
    assertThat(config.ruleReason()).isNotBlank();
  }

  @ParameterizedTest
  @CsvSource({
    "SITES, , true",
    "SITES, --algorithm allreduce, true",
    "SITES, --masked off, false",
    "SITES, --workers 2, false",
    "SITES, --algorithm choco, false",
    "MACHINES, --algorithm powersgd, false"
  })
  void sitesMaskWhatCanBeMasked(Spread spread, String flags, boolean masked) {
    assertThat(resolve(spread, flags).privacy().masked()).isEqualTo(masked);
  }

  @ParameterizedTest
  @CsvSource({
    "--model resnet8, 0.892",
    "--model resnet20 --gamma auto,",
    "--model resnet20 --compressor top:0.01,",
    "--model resnet8 --algorithm deepsqueeze,",
    "--model mlp,"
  })
  void aModelsOwnGammaHoldsOnlyWhereItWasSearched(String flags, Double gamma) {
    assertThat(resolve(Spread.ONE_MACHINE, flags).method().gamma()).isEqualTo(gamma);
  }

  private static TrainingConfig resolve(Spread spread, String flags) {
    Settings settings = Settings.defaults().on(spread).with(MethodSettings.WORKERS, 4);
    String[] words = flags == null ? new String[0] : flags.split(" ", -1);
    for (int i = 0; i < words.length; i += 2) {
      settings = settings.withText(SettingsTable.find(words[i]).orElseThrow(), words[i + 1]);
    }
    return settings.resolve();
  }
}
