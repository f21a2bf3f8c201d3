package org.chocosgd.worker.model.onednn;

import static org.bytedeco.dnnl.global.dnnl.DNNL_ARG_BIAS;
import static org.bytedeco.dnnl.global.dnnl.DNNL_ARG_DST;
import static org.bytedeco.dnnl.global.dnnl.DNNL_ARG_SRC;
import static org.bytedeco.dnnl.global.dnnl.DNNL_ARG_WEIGHTS;
import static org.bytedeco.dnnl.global.dnnl.dnnl_ab;
import static org.bytedeco.dnnl.global.dnnl.dnnl_ba;
import static org.bytedeco.dnnl.global.dnnl.dnnl_matmul_primitive_desc_create;
import static org.bytedeco.dnnl.global.dnnl.dnnl_memory_desc_equal;

import java.nio.FloatBuffer;
import java.util.function.Supplier;
import org.bytedeco.dnnl.dnnl_memory_desc;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.model.graph.Op;
import org.chocosgd.worker.model.onednn.ProgramBuilder.Call;
import org.chocosgd.worker.model.onednn.ProgramBuilder.Kernel;
import org.jspecify.annotations.Nullable;

/** A matrix in the arena, in any layout. */
record Matrix(TensorView view, long rows, long columns) {
  /** One whose values are yet to be written, row by row. */
  static Matrix allocate(ProgramBuilder builder, long rows, long columns) {
    return new Matrix(builder.allocate(builder.plain(rows, columns)), rows, columns);
  }

  static Matrix load(ProgramBuilder builder, Tensor tensor) {
    return new Matrix(
        builder.load(tensor, tensor.rows(), tensor.columns()), tensor.rows(), tensor.columns());
  }

  /** Another matrix of this size. */
  Matrix with(TensorView other) {
    return new Matrix(other, rows, columns);
  }

  /** In float32 and row by row. */
  Matrix plain(ProgramBuilder builder) {
    return with(builder.convert(view, builder.plain(rows, columns)));
  }

  /** In the precision of products. It must lie in rows or in columns, and stays so. */
  Matrix operand(ProgramBuilder builder) {
    boolean inColumns =
        lies(builder.layout(dnnl_ba, rows, columns))
            || lies(builder.operand(dnnl_ba, rows, columns));
    return with(
        builder.convert(view, builder.operand(inColumns ? dnnl_ba : dnnl_ab, rows, columns)));
  }

  /** The same bytes, which must lie in rows, as the transpose. */
  Matrix transposed(ProgramBuilder builder) {
    dnnl_memory_desc layout =
        lies(builder.plain(rows, columns))
            ? builder.layout(dnnl_ba, columns, rows)
            : builder.operand(dnnl_ba, columns, rows);
    return new Matrix(view.seenAs(layout), columns, rows);
  }

  /** The product, in float32 and row by row. A bias is one row. */
  Matrix times(
      ProgramBuilder builder,
      Matrix right,
      @Nullable TensorView bias,
      Op.@Nullable Activation fused) {
    Matrix a = operand(builder);
    Matrix b = right.operand(builder);
    Call call = a.product(builder, b.view.layout(), b.columns, bias, fused).call();
    call.reading(DNNL_ARG_SRC, a.view).reading(DNNL_ARG_WEIGHTS, b.view);
    if (bias != null) {
      call.reading(DNNL_ARG_BIAS, bias);
    }
    return new Matrix(call.into(DNNL_ARG_DST), rows, b.columns);
  }

  Matrix times(ProgramBuilder builder, Matrix right) {
    return times(builder, right, null, null);
  }

  /** Packs the right factor now, and gives what writes the steps of one product with it. */
  Supplier<Matrix> timesPacked(ProgramBuilder builder, Matrix right) {
    Matrix shape = with(view.seenAs(builder.operand(dnnl_ab, rows, columns)));
    Kernel kernel =
        shape.product(
            builder, builder.anyOperand(columns, right.columns), right.columns, null, null);
    TensorView packed = builder.convert(right.view, kernel.layout(DNNL_ARG_WEIGHTS));
    return () ->
        new Matrix(
            kernel
                .call()
                .reading(DNNL_ARG_SRC, view)
                .reading(DNNL_ARG_WEIGHTS, packed)
                .into(DNNL_ARG_DST),
            rows,
            right.columns);
  }

  /** Only for a Java step that declared the view. */
  FloatBuffer floats() {
    return view.floats();
  }

  private Kernel product(
      ProgramBuilder builder,
      dnnl_memory_desc right,
      long length,
      @Nullable TensorView bias,
      Op.@Nullable Activation fused) {
    return builder.describe(
        fused,
        (result, engine, attributes) ->
            dnnl_matmul_primitive_desc_create(
                result,
                engine,
                view.layout(),
                right,
                bias == null ? null : bias.layout(),
                builder.plain(rows, length),
                attributes));
  }

  private boolean lies(dnnl_memory_desc layout) {
    return dnnl_memory_desc_equal(layout, view.layout()) != 0;
  }
}
