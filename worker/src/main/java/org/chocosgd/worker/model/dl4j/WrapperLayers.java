package org.chocosgd.worker.model.dl4j;

import java.util.ArrayList;
import java.util.List;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.wrapper.BaseWrapperLayer;

/** Looks into the layers that hold other layers. */
final class WrapperLayers {
  private WrapperLayers() {}

  /** The layer and all that it holds, the outermost first. */
  static List<Layer> nest(Layer layer) {
    List<Layer> nest = new ArrayList<>(List.of(layer));
    if (layer instanceof FrozenLayer frozen) {
      nest.addAll(nest(frozen.getLayer()));
    } else if (layer instanceof BaseWrapperLayer wrapper) {
      nest.addAll(nest(wrapper.getUnderlying()));
    } else if (layer instanceof Bidirectional both) {
      nest.addAll(nest(both.getFwd()));
      nest.addAll(nest(both.getBwd()));
    }
    return nest;
  }

  static boolean isFrozen(Layer layer) {
    return layer instanceof FrozenLayer || layer instanceof FrozenLayerWithBackprop;
  }

  /** The layer without the wrappers that freeze it. */
  static Layer unfrozen(Layer layer) {
    return isFrozen(layer) ? unfrozen(nest(layer).get(1)) : layer;
  }
}
