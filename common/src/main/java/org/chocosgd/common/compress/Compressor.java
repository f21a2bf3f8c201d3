package org.chocosgd.common.compress;

import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.vector.Layout;
import org.jspecify.annotations.Nullable;

/** A compressor Q, as named by {@code --compressor}. Equal specs give equal compressors. */
public final class Compressor {
  /** Most weights are in tensors of about this size, which stands for a model that is not known. */
  public static final int USUAL_TENSOR = 100_000;

  /** A row of the table: the form as users see it, and the reader of what follows the colon. */
  private record Kind(String form, Function<String, Scheme> reader) {
    boolean matches(String spec) {
      int colon = form.indexOf(':');
      return colon < 0 ? spec.equals(form) : spec.startsWith(form.substring(0, colon + 1));
    }
  }

  private static final List<Kind> KINDS =
      List.of(
          new Kind("none", argument -> new NoCompression()),
          new Kind("sign", argument -> new Sign(Sign.WHOLE)),
          new Kind("sign:B", argument -> new Sign(Integer.parseInt(argument))),
          new Kind("top:A", argument -> new TopK(Fraction.parse(argument))),
          new Kind("random:A", argument -> new RandomK(Fraction.parse(argument), false)),
          new Kind("qsgd:B", argument -> new Qsgd(Integer.parseInt(argument), false)),
          new Kind("lowrank:R[:BITS]", LowRank::parse));

  private final Scheme scheme;
  private final Map<Integer, Double> deltas = new ConcurrentHashMap<>();

  private Compressor(Scheme scheme) {
    this.scheme = scheme;
  }

  /**
   * Reads a spec such as {@code top:0.01}.
   *
   * @throws BadInputException if it has none of the valid forms
   */
  public static Compressor parse(String spec) {
    String text = spec.strip();
    for (Kind kind : KINDS) {
      if (kind.matches(text)) {
        try {
          return new Compressor(kind.reader().apply(text.substring(text.indexOf(':') + 1)));
        } catch (IllegalArgumentException e) {
          throw new BadInputException(refusal(spec), e);
        }
      }
    }
    throw new BadInputException(refusal(spec));
  }

  /** A program's own compressor. */
  public static Compressor of(TensorFormat format) {
    return new Compressor(new CustomScheme(format));
  }

  private static String refusal(String spec) {
    return "'"
        + spec.replaceAll("\\R", " ")
        + "' is not a compressor; use one of "
        + KINDS.stream().map(Kind::form).collect(Collectors.joining(", "))
        + " (A is the share of entries to keep, above 0 and at most 1; B is the weights in a block of sign, and 2 to 16 bits for qsgd; R is 1 or more, and BITS 4 to 32)";
  }

  /** The canonical spelling, which is the same for the {@link #unbiased} form. */
  public String spec() {
    return scheme.spec();
  }

  public boolean isBuiltIn() {
    return !(scheme instanceof CustomScheme);
  }

  public boolean isExact() {
    return scheme instanceof NoCompression;
  }

  /** The R of {@code lowrank:R}, which has neither a codec nor a δ. */
  public OptionalInt rank() {
    return scheme instanceof LowRank lowRank ? OptionalInt.of(lowRank.rank()) : OptionalInt.empty();
  }

  /** The BITS of {@code lowrank:R:BITS}. */
  public OptionalInt factorBits() {
    return scheme instanceof LowRank lowRank ? lowRank.bits() : OptionalInt.empty();
  }

  /** A new codec. Workers that exchange messages must give the same layout and seed. */
  public Codec codec(Layout layout, long seed) {
    return scheme.codec(layout, seed);
  }

  /** The form with E[Q(v)] = v of random-k and QSGD. Any other compressor stays as it is. */
  public Compressor unbiased() {
    return new Compressor(scheme.unbiased());
  }

  /**
   * δ = 1 − E‖Q(v) − v‖²/‖v‖² on seeded Gaussian tensors of this size, bit-for-bit the same on
   * every machine. An unbiased form need not contract, so its δ may be negative.
   */
  public double delta(int size) {
    return deltas.computeIfAbsent(checked(size), key -> GaussianDelta.of(scheme, key));
  }

  /** The δ for which E‖Q(v) − v‖² ≤ (1 − δ)‖v‖² holds for every tensor of this size. */
  public double guaranteedDelta(int size) {
    return scheme.guaranteedDelta(checked(size));
  }

  private static int checked(int size) {
    if (size < 1) {
      throw new IllegalArgumentException("a tensor has at least one entry, not " + size);
    }
    return size;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Compressor that && scheme.equals(that.scheme);
  }

  @Override
  public int hashCode() {
    return spec().hashCode();
  }

  @Override
  public String toString() {
    return spec();
  }
}
