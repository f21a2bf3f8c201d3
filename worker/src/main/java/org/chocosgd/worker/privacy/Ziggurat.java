package org.chocosgd.worker.privacy;

/**
 * Layers of equal area that cover the curve exp(−x²/2), after Marsaglia and Tsang (2000). A random
 * word picks a layer with its lowest 10 bits, and a point in it with the other 54.
 */
final class Ziggurat {
  /** Where the base layer ends and the tail begins. */
  static final double TAIL = 4.038849846109505;

  private static final int LAYER_BITS = 10;
  private static final int LAYERS = 1 << LAYER_BITS;

  /** Of each layer. That of the base includes the tail. */
  private static final double AREA = 0.001226324646353088;

  /** Layer i is WIDTH[i] wide, and lies between HEIGHT[i] and HEIGHT[i + 1]. */
  private static final double[] WIDTH = new double[LAYERS + 1];

  private static final double[] HEIGHT = new double[LAYERS + 1];

  static {
    WIDTH[1] = TAIL;
    HEIGHT[1] = StrictMath.exp(-TAIL * TAIL / 2);
    WIDTH[0] = AREA / HEIGHT[1];
    for (int i = 2; i < LAYERS; i++) {
      HEIGHT[i] = HEIGHT[i - 1] + AREA / WIDTH[i - 1];
      WIDTH[i] = Math.sqrt(-2 * StrictMath.log(HEIGHT[i]));
    }
    HEIGHT[LAYERS] = 1;
  }

  private Ziggurat() {}

  /** Uniform across the layer, on both sides of 0. */
  static double point(long bits) {
    return (bits >> LAYER_BITS) * 0x1p-53 * WIDTH[layer(bits)];
  }

  /** Whether the layer's whole height is under the curve at x, as it is in 99.6% of draws. */
  static boolean inCore(long bits, double x) {
    return Math.abs(x) < WIDTH[layer(bits) + 1];
  }

  static boolean inBase(long bits) {
    return layer(bits) == 0;
  }

  /** Whether the point at this share of the layer's height is under the curve. */
  static boolean underCurve(long bits, double x, double share) {
    int i = layer(bits);
    return HEIGHT[i] + share * (HEIGHT[i + 1] - HEIGHT[i]) < Math.exp(-x * x / 2);
  }

  /** The top layer's area over that of the others. It is 1 only if the constants fit. */
  static double closure() {
    return WIDTH[LAYERS - 1] * (1 - HEIGHT[LAYERS - 1]) / AREA;
  }

  private static int layer(long bits) {
    return (int) bits & (LAYERS - 1);
  }
}
