package org.chocosgd.worker.model.dl4j;

import static org.assertj.core.api.Assertions.assertThat;

import org.chocosgd.worker.model.Weights;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;

class ParameterMapTest {
  @Test
  void sortsTensorsByRoleAndLeavesFrozenOnesAlone() {
    Nd4jRuntime.start();
    MultiLayerConfiguration configuration =
        new NeuralNetConfiguration.Builder()
            .list()
            .layer(new FrozenLayer(new DenseLayer.Builder().nIn(1).nOut(2).build()))
            .layer(new BatchNormalization.Builder().nIn(2).nOut(2).build())
            .layer(new OutputLayer.Builder().nIn(2).nOut(2).hasBias(false).build())
            .build();
    ParameterMap map = new ParameterMap(NetworkConfiguration.of(configuration));
    MultiLayerNetwork network = new MultiLayerNetwork(configuration);
    network.init();
    network.params().assign(9);

    map.toFlat(
        new Weights(new float[] {1, 2, 3, 4, 5, 6, 7, 8}, new float[] {-1, -2, -3, -4}),
        network.params());

    assertThat(network.getParam("0_W").toFloatVector()).containsExactly(9, 9);
    assertThat(network.getParam("1_beta").toFloatVector()).containsExactly(3, 4);
    assertThat(network.getParam("1_log10stdev").toFloatVector()).containsExactly(-3, -4);
    assertThat(network.getParam("2_W").getColumn(1).toFloatVector()).containsExactly(7, 8);
  }
}
