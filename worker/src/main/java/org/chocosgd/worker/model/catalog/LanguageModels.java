package org.chocosgd.worker.model.catalog;

import java.util.List;
import java.util.Optional;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Recipe;
import org.chocosgd.worker.model.dl4j.LanguageNetwork;

/** The built-in language models. */
final class LanguageModels {
  /** Weight decay scales with lr: at 25, the usual 1e-4 would take 0.25% off x in each step. */
  static final Recipe RECIPE = new Recipe(25, 0, 0.4, 0, 16);

  record Size(String name, int depth, int width, double dropout) {
    Network create(Schema schema, long seed) {
      return LanguageNetwork.fresh(schema, depth, width, dropout, seed);
    }
  }

  private static final List<Size> TABLE =
      List.of(new Size("lstm", 3, 650, 0.4), new Size("lstm-small", 2, 200, 0));

  private LanguageModels() {}

  static Optional<Size> find(String name) {
    return TABLE.stream().filter(size -> size.name().equals(name)).findFirst();
  }

  static String names() {
    return String.join(", ", TABLE.stream().map(Size::name).toList());
  }
}
