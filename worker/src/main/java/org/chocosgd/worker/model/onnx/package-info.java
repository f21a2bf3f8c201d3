/**
 * Writes a trained model as ONNX, from its plain operations and its schema. Of ND4J it touches only
 * the protobuf classes, which start no backend.
 */
@NullMarked
package org.chocosgd.worker.model.onnx;

import org.jspecify.annotations.NullMarked;
