package org.chocosgd.worker.model.onednn;

import java.nio.FloatBuffer;
import org.bytedeco.dnnl.dnnl_memory_desc;

/** A buffer, read as a tensor of some dimensions and layout. */
record TensorView(Buffer buffer, dnnl_memory_desc layout) {
  /** The same bytes as another tensor. */
  TensorView seenAs(dnnl_memory_desc other) {
    return new TensorView(buffer, other);
  }

  /** Only for a Java step that declared this view. */
  FloatBuffer floats() {
    return buffer.floats();
  }
}
