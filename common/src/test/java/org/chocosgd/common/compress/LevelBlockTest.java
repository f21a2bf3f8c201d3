package org.chocosgd.common.compress;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.chocosgd.common.exchange.Message;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LevelBlockTest {
  /** One long gap and one high level among small ones have Rice codes that no word holds. */
  @ParameterizedTest
  @ValueSource(ints = {1, 25, 28, 31, 33, 54, 57, 60, 64, 65, 200, 2000})
  void anOutlierComesBackWhateverTheLengthOfItsCode(int outlier) {
    Random random = new Random(outlier);
    int gapAt = random.nextInt(2000);
    Map<Integer, Integer> levels = new TreeMap<>();
    LevelBlock written = new LevelBlock(16);
    for (int i = 0; i < 2090; i++) {
      int position = i < gapAt ? i : i + outlier;
      int level = i == gapAt || i == 2050 ? outlier + 1 : 1;
      int sign = random.nextInt(2);
      written.add(position, level, sign);
      levels.put(position, sign == 1 ? -level : level);
    }
    Message message = new Message();
    BitWriter out = new BitWriter(message, 2 * LevelBlock.SIZE);
    written.write(LevelBlock.SIZE, out);
    out.finish();

    LevelBlock read = new LevelBlock(16);
    BitReader in = new BitReader(message, 0, 0);
    read.read(LevelBlock.SIZE, in);
    in.finish();

    Map<Integer, Integer> found = new TreeMap<>();
    for (int i = 0; i < read.count(); i++) {
      found.put(read.position(i), read.signedLevel(i));
    }
    assertThat(found).isEqualTo(levels);
  }
}
