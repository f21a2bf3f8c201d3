package org.chocosgd.common.link;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class RefusalsTest {
  @Test
  void aFloodGrowsTheLogByItsLogarithmAndHidesNoOtherReason() {
    List<String> lines = new ArrayList<>();
    Refusals refusals = new Refusals(lines::add);
    for (int i = 0; i < 4096; i++) {
      refusals.add("a caller", "it sent a frame of " + i + " bytes");
    }
    refusals.add("a caller", "it\nforges a line");
    assertThat(lines).hasSize(4 + 10 + 1);
    assertThat(lines.get(13)).endsWith("[4096 like this so far]");
    assertThat(lines.get(14)).endsWith("it forges a line");
  }
}
