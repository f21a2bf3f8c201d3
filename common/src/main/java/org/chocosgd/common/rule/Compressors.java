package org.chocosgd.common.rule;

import java.util.function.Predicate;
import org.chocosgd.common.compress.Compressor;

/** The compressors that a rule takes. */
record Compressors(String usual, String forms, Predicate<Compressor> test) {
  static final Compressors EXACT = new Compressors("none", "none", Compressor::isExact);
  static final Compressors ELEMENTWISE =
      new Compressors(
          "sign", "none, sign, sign:B, top:A, random:A or qsgd:B", q -> q.rank().isEmpty());
  static final Compressors LOW_RANK =
      new Compressors(
          "lowrank:2", "lowrank:R", q -> q.rank().isPresent() && q.factorBits().isEmpty());
  static final Compressors ROUNDED_LOW_RANK =
      new Compressors("lowrank:4:8", "lowrank:R or lowrank:R:BITS", q -> q.rank().isPresent());
}
