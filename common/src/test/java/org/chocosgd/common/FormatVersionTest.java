package org.chocosgd.common;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;

class FormatVersionTest {
  @Test
  void theNewestVersionAndAllBeforeItAreRead() {
    assertThat(FormatVersion.check("model.zip", 1, 2)).isEqualTo(1);
    assertThat(FormatVersion.check("model.zip", 2, 2)).isEqualTo(2);
  }

  @Test
  void aLaterOneIsRefusedWithTheFileBothVersionsAndTheWayOut() {
    assertThatThrownBy(() -> FormatVersion.check("model.zip", 3, 2))
        .isInstanceOf(BadInputException.class)
        .hasMessage(
            "model.zip has format version 3, but this choco reads version 2 and older; update choco");
  }
}
