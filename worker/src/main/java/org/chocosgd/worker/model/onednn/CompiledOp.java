package org.chocosgd.worker.model.onednn;

import java.util.function.Consumer;

/**
 * An operation whose forward steps have been written.
 *
 * @param backward given the result's gradient, writes the steps that store the weights' gradients
 *     and add to those of the inputs
 */
record CompiledOp(TensorView result, Consumer<TensorView> backward) {}
