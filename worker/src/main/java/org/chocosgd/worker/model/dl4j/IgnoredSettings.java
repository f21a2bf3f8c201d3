package org.chocosgd.worker.model.dl4j;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.deeplearning4j.nn.conf.GradientNormalization;
import org.deeplearning4j.nn.conf.dropout.AlphaDropout;
import org.deeplearning4j.nn.conf.dropout.Dropout;
import org.deeplearning4j.nn.conf.dropout.GaussianDropout;
import org.deeplearning4j.nn.conf.dropout.GaussianNoise;
import org.deeplearning4j.nn.conf.dropout.SpatialDropout;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.weightnoise.DropConnect;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.learning.config.Adam;

/** Says what in a configuration does not act as it would in DL4J's own {@code fit}. */
final class IgnoredSettings {
  private static final int NAMES_SHOWN = 3;

  private final Map<String, List<String>> layersByNotice = new LinkedHashMap<>();

  private final boolean adamW;

  private IgnoredSettings(boolean adamW) {
    this.adamW = adamW;
  }

  static void report(NetworkConfiguration networkConfig, boolean adamW, Consumer<String> notices) {
    IgnoredSettings found = new IgnoredSettings(adamW);
    int unreached = ParameterMap.layersWithoutGradient(networkConfig);
    List<NetworkConfiguration.NamedLayer> layers = networkConfig.layers();
    for (int i = 0; i < layers.size(); i++) {
      NetworkConfiguration.NamedLayer named = layers.get(i);
      Layer layer = named.configuration().getLayer();
      if (!WrapperLayers.isFrozen(layer)) {
        boolean weighted = layer.initializer().numParams(named.configuration()) > 0;
        found.note(
            !named.configuration().isMiniBatch(),
            named.name(),
            "miniBatch(false) in %s is ignored: the gradient is the batch's mean");
        found.note(
            weighted && i < unreached,
            named.name(),
            "the weights of %s stay frozen too, as DL4J passes no gradient back beyond a FrozenLayer; FrozenLayerWithBackprop does");
        for (Layer inner : WrapperLayers.nest(layer)) {
          found.inspect(inner, named.name(), weighted && i >= unreached);
        }
      }
    }
    found.layersByNotice.forEach((text, names) -> notices.accept(text.formatted(list(names))));
  }

  private void inspect(Layer layer, String name, boolean learns) {
    note(
        hasSchedule(layer.getIDropout())
            || (layer instanceof BaseLayer noisy && hasSchedule(noisy.getWeightNoise())),
        name,
        "the dropout schedule of %s stays at its first value");
    if (learns && layer instanceof BaseLayer base) {
      if (base.getIUpdater() instanceof Adam adam) {
        String flags =
            "--optimizer adamw --lr %s --betas %s,%s --weight-decay 0 --lr-schedule constant"
                .formatted(
                    plain(adam.getLearningRate(0, 0)),
                    plain(adam.getBeta1()),
                    plain(adam.getBeta2()));
        note(
            !adamW,
            name,
            "the updater Adam of %s gives way to SGD; to train as it would, give " + flags);
        note(
            adamW,
            name,
            "the updater Adam of %s gives way to the flags; those that match it are " + flags);
      } else if (base.getIUpdater() != null) {
        note(
            true,
            name,
            "the updater "
                + base.getIUpdater().getClass().getSimpleName()
                + " of %s gives way to "
                + (adamW
                    ? "AdamW with --lr, --lr-schedule and --betas"
                    : "SGD with --lr, --lr-schedule and --momentum"));
      }
      note(
          any(base.getRegularization()) || any(base.getRegularizationBias()),
          name,
          "l1, l2 and weight decay in %s give way to --weight-decay");
      GradientNormalization normalization = base.getGradientNormalization();
      note(
          normalization != null && normalization != GradientNormalization.None,
          name,
          "the gradient normalization of %s gives way to --clip");
      note(any(base.getConstraints()), name, "the constraints of %s are not applied");
    }
  }

  private static boolean hasSchedule(@Nullable Object noise) {
    return (noise instanceof Dropout plain && plain.getPSchedule() != null)
        || (noise instanceof SpatialDropout spatial && spatial.getPSchedule() != null)
        || (noise instanceof AlphaDropout alpha && alpha.getPSchedule() != null)
        || (noise instanceof GaussianDropout factor && factor.getRateSchedule() != null)
        || (noise instanceof GaussianNoise term && term.getStddevSchedule() != null)
        || (noise instanceof DropConnect weights && weights.getWeightRetainProbSchedule() != null);
  }

  private void note(boolean applies, String layer, String text) {
    if (applies) {
      layersByNotice.computeIfAbsent(text, key -> new ArrayList<>()).add(layer);
    }
  }

  private static String plain(double number) {
    return Double.isFinite(number)
        ? BigDecimal.valueOf(number).stripTrailingZeros().toPlainString()
        : "?";
  }

  private static boolean any(@Nullable List<?> list) {
    return list != null && !list.isEmpty();
  }

  private static String list(List<String> layers) {
    List<String> names = layers.stream().distinct().map(name -> "'" + name + "'").toList();
    return names.size() <= NAMES_SHOWN
        ? String.join(", ", names)
        : names.get(0) + " and " + (names.size() - 1) + " more layers";
  }
}
