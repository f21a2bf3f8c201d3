package org.chocosgd.common.compress;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.HexFormat;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Layouts;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Workers of one protocol version must agree on these bits. A change here needs a new version. */
class FormatFixtureTest {
  private static final Layout LAYOUT = Layouts.ofSizes(2, 10);
  private static final float[] INPUT = {3, -4, 0.5f, -1, 0, 2, -8, 0.25f, 1, 1, -1, 6};

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          none | 00004040000080c00000003f000080bf0000000000000040000000c10000803e0000803f0000803f000080bf0000c040 | \
            3 -4 0.5 -1 0 2 -8 0.25 1 1 -1 6 | 1.0
          sign | 0000604002cdcc04401201 | \
            3.5 -3.5 2.075 -2.075 2.075 2.075 -2.075 2.075 2.075 2.075 -2.075 2.075 | 0.637388715355878
          top:0.3 | 020000021b00000028000080600200000602 | \
            0 -4 0 0 0 2 -8 0 0 0 0 6 | 0.782643886878628
          random:0.3 | 000080c000000000000080bf0000c040 | \
            0 -4 0 0 0 0 0 0 0 0 -1 6 | 0.2999999999999999
          qsgd:2 | 5555d53fa7b5060140331644 | \
            3.3333333 -3.3333333 0 -2.0160344 0 2.0160344 -4.0320687 0 0 2.0160344 0 2.0160344 | 0.07430390053140745
          qsgd:4 | ca261b3f6b4f0f40fe2c03d420320a | \
            3.030303 -3.6363637 1.1251167 -1.1251167 0 2.2502334 -6.7507 0 1.1251167 1.1251167 -1.1251167 5.6255836 | 0.27515589164345144
          qsgd:16 | 000020396b663633af119ae6885c133b13cb4c1c48269598327199f84b1c544e | \
            3.0000305 -3.999939 0.5002302 -1.0001428 0 2.0002856 -8.000189 0.24995628 1.0001428 1.0001428 -0.9998251 5.9999037 | 0.9999998448151882
          """)
  void bytesAndValuesStayTheSame(String spec, String hex, String values, double delta) {
    Codec codec = Vectors.codec(spec, LAYOUT);
    assertThat(HexFormat.of().formatHex(Vectors.encode(codec, INPUT, 1, 2).bytes())).isEqualTo(hex);
    float[] q = new float[INPUT.length];
    codec.add(Message.of(HexFormat.of().parseHex(hex)), 1, 2, 1, q);
    assertThat(Stream.of(values.split(" ")).map(Float::valueOf))
        .containsExactlyElementsOf(IntStream.range(0, q.length).mapToObj(i -> q[i]).toList());
    assertThat(Compressor.parse(spec).delta(1000)).isEqualTo(delta);
  }

  @Test
  void aWholeTileOfSignsGoesByColumns() {
    float[] v = new float[512 + 9];
    Arrays.fill(v, 1);
    // Rows 0 and 31 of column 0, row 1 of column 2, row 31 of column 15, and two of the rest.
    for (int negative : new int[] {0, 496, 18, 511, 513, 520}) {
      v[negative] = -1;
    }
    String hex =
        "0000803f" + "010000800000000000000040" + "00000000".repeat(12) + "01000000" + "0201";
    Codec codec = Vectors.codec("sign", Layouts.ofSizes(v.length));
    assertThat(HexFormat.of().formatHex(Vectors.encode(codec, v, 1, 2).bytes())).isEqualTo(hex);
    assertThat(Vectors.compress(codec, v, 1, 2)).isEqualTo(v);
  }
}
