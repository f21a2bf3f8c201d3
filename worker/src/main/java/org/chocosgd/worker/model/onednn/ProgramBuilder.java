package org.chocosgd.worker.model.onednn;

import static org.bytedeco.dnnl.global.dnnl.*;
import static org.bytedeco.dnnl.global.dnnl.dnnl_bf16;
import static org.bytedeco.dnnl.global.dnnl.dnnl_memory_desc_query;
import static org.bytedeco.dnnl.global.dnnl.dnnl_query_data_type;
import static org.chocosgd.worker.model.onednn.Device.check;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.bytedeco.dnnl.dnnl_engine;
import org.bytedeco.dnnl.dnnl_exec_arg_t;
import org.bytedeco.dnnl.dnnl_memory;
import org.bytedeco.dnnl.dnnl_memory_desc;
import org.bytedeco.dnnl.dnnl_post_ops;
import org.bytedeco.dnnl.dnnl_primitive;
import org.bytedeco.dnnl.dnnl_primitive_attr;
import org.bytedeco.dnnl.dnnl_primitive_desc;
import org.bytedeco.dnnl.dnnl_stream;
import org.bytedeco.javacpp.BytePointer;
import org.bytedeco.javacpp.IntPointer;
import org.bytedeco.javacpp.PointerPointer;
import org.chocosgd.common.vector.Kernels;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.model.Precision;
import org.chocosgd.worker.model.graph.Op;
import org.chocosgd.worker.model.graph.UnsupportedNetworkException;
import org.jspecify.annotations.Nullable;

/** Writes steps into a program. It owns the descriptors, which only compiling needs. */
final class ProgramBuilder implements AutoCloseable {
  /** One of oneDNN's {@code *_primitive_desc_create} functions, with the rest filled in. */
  interface Describer {
    int describe(dnnl_primitive_desc result, dnnl_engine engine, dnnl_primitive_attr attributes);
  }

  /** Few enough to stay in the first-level cache. */
  private static final int CACHED_FLOATS = 2048;

  private final Device device;
  private final Program program;
  private final boolean training;
  private final List<Runnable> releases = new ArrayList<>();
  private float @Nullable [] frozen;

  ProgramBuilder(Device device, Program program, boolean training) {
    this.device = device;
    this.program = program;
    this.training = training;
  }

  /** Makes the steps that follow those of a layer frozen at these values, or of one that learns. */
  void freeze(float @Nullable [] values) {
    frozen = values;
  }

  float @Nullable [] frozen() {
    return frozen;
  }

  boolean training() {
    return training;
  }

  int propagation() {
    return training ? dnnl_forward_training : dnnl_forward_inference;
  }

  dnnl_memory_desc layout(int tag, long... dimensions) {
    return typed(dnnl_f32, tag, dimensions);
  }

  /** A layout for the operand of a product, which in training has the device's precision. */
  dnnl_memory_desc operand(int tag, long... dimensions) {
    return typed(
        training && device.precision() == Precision.BF16 ? dnnl_bf16 : dnnl_f32, tag, dimensions);
  }

  /** Leaves an operand's layout to the primitive. */
  dnnl_memory_desc anyOperand(long... dimensions) {
    return operand(dnnl_format_tag_any, dimensions);
  }

  /** Leaves the layout to the primitive, and takes the type of number from another. */
  dnnl_memory_desc anyLike(dnnl_memory_desc other, long... dimensions) {
    try (IntPointer type = new IntPointer(1)) {
      check(dnnl_memory_desc_query(other, dnnl_query_data_type, type));
      return typed(type.get(), dnnl_format_tag_any, dimensions);
    }
  }

  private dnnl_memory_desc typed(int type, int tag, long... dimensions) {
    dnnl_memory_desc layout = new dnnl_memory_desc();
    check(dnnl_memory_desc_create_with_tag(layout, dimensions.length, dimensions, type, tag));
    releases.add(() -> dnnl_memory_desc_destroy(layout));
    return layout;
  }

  /** Row-major, in one, two or four dimensions. */
  dnnl_memory_desc plain(long... dimensions) {
    int rank = dimensions.length;
    return layout(rank == 1 ? dnnl_a : rank == 2 ? dnnl_ab : dnnl_abcd, dimensions);
  }

  /** Leaves the layout to the primitive. */
  dnnl_memory_desc any(long... dimensions) {
    return layout(dnnl_format_tag_any, dimensions);
  }

  TensorView allocate(dnnl_memory_desc layout) {
    return new TensorView(new Buffer(dnnl_memory_desc_get_size(layout)), layout);
  }

  /** The tensor in this layout: itself, or a reordered copy. */
  TensorView convert(TensorView source, dnnl_memory_desc layout) {
    if (dnnl_memory_desc_equal(source.layout(), layout) != 0) {
      return source;
    }
    return describe(
            (result, engine, attributes) ->
                dnnl_reorder_primitive_desc_create(
                    result, source.layout(), engine, layout, engine, attributes))
        .call()
        .reading(DNNL_ARG_SRC, source)
        .into(DNNL_ARG_DST);
  }

  /** Adds a step in Java, which may touch only these views. */
  void java(Program.Step step, TensorView... views) {
    for (TensorView view : views) {
      program.expose(view.buffer());
    }
    program.add(step);
  }

  /** Copies weights from the heap just before their use, so that they are still in the cache. */
  TensorView load(Tensor tensor, long... dimensions) {
    TensorView view = allocate(plain(dimensions));
    float[] fixed = frozen;
    java(
        pass ->
            view.floats()
                .put(0, fixed != null ? fixed : pass.parameters, tensor.offset(), tensor.size()),
        view);
    return view;
  }

  /** Copies a finished gradient to the heap. Its buffer is then free for the next. */
  void store(TensorView gradient, Tensor tensor, long... dimensions) {
    TensorView view = convert(gradient, plain(dimensions));
    java(pass -> view.floats().get(0, pass.gradient, tensor.offset(), tensor.size()), view);
  }

  /** Like {@link #store}, but it adds to what is there. */
  void accumulate(TensorView gradient, Tensor tensor, long... dimensions) {
    TensorView view = convert(gradient, plain(dimensions));
    float[] block = new float[Math.min(tensor.size(), CACHED_FLOATS)];
    java(
        pass -> {
          for (int done = 0; done < tensor.size(); done += block.length) {
            int count = Math.min(block.length, tensor.size() - done);
            view.floats().get(done, block, 0, count);
            Kernels.get().addScaled(1, block, 0, pass.gradient, tensor.offset() + done, count);
          }
        },
        view);
  }

  /** Makes the steps that the body adds run once for each example, padding aside. */
  void forEachRow(Runnable body) {
    program.repeat(pass -> pass.batch.rows(), body);
  }

  /** Makes the steps that the body adds run this many times, which {@code pass.row} counts. */
  void repeat(int times, Runnable body) {
    program.repeat(pass -> times, body);
  }

  /**
   * Within a loop, copies that row out of a tensor whose rows lie back to back.
   *
   * @param layout of one row
   */
  TensorView currentRow(TensorView batch, dnnl_memory_desc layout) {
    TensorView row = allocate(layout);
    int size = Math.toIntExact(dnnl_memory_desc_get_size(layout) / Float.BYTES);
    java(pass -> row.floats().put(0, batch.floats(), pass.row * size, size), batch, row);
    return row;
  }

  Kernel describe(Describer describer) {
    return describe(null, describer);
  }

  /** Has oneDNN choose an implementation, which ends in the activation if there is one. */
  Kernel describe(Op.@Nullable Activation fused, Describer describer) {
    Kernel kernel = tryToDescribe(fused, describer);
    if (kernel == null) {
      throw new UnsupportedNetworkException("has a form that oneDNN does not implement");
    }
    return kernel;
  }

  @Nullable Kernel tryToDescribe(Op.@Nullable Activation fused, Describer describer) {
    dnnl_primitive_attr attributes = new dnnl_primitive_attr();
    check(dnnl_primitive_attr_create(attributes));
    releases.add(() -> dnnl_primitive_attr_destroy(attributes));
    check(dnnl_primitive_attr_set_scratchpad_mode(attributes, dnnl_scratchpad_mode_user));

    // Otherwise a variable in the environment could lower the precision.
    check(dnnl_primitive_attr_set_fpmath_mode(attributes, dnnl_fpmath_mode_strict));
    if (fused != null) {
      dnnl_post_ops after = new dnnl_post_ops();
      check(dnnl_post_ops_create(after));
      releases.add(() -> dnnl_post_ops_destroy(after));
      check(dnnl_post_ops_append_eltwise(after, Pointwise.algorithm(fused), 0, 0));
      check(dnnl_primitive_attr_set_post_ops(attributes, after));
    }
    dnnl_primitive_desc descriptor = new dnnl_primitive_desc();
    int status = describer.describe(descriptor, device.engine(), attributes);
    if (status == dnnl_unimplemented || status == dnnl_invalid_arguments) {
      return null;
    }
    check(status);
    releases.add(() -> dnnl_primitive_desc_destroy(descriptor));
    return new Kernel(descriptor);
  }

  @Override
  public void close() {
    releases.forEach(Runnable::run);
    releases.clear();
  }

  /** An implementation that oneDNN has chosen. */
  final class Kernel {
    private final dnnl_primitive_desc descriptor;

    private Kernel(dnnl_primitive_desc descriptor) {
      this.descriptor = descriptor;
    }

    dnnl_primitive_desc descriptor() {
      return descriptor;
    }

    /** The layout in which it takes an argument. */
    dnnl_memory_desc layout(int argument) {
      return dnnl_primitive_desc_query_md(descriptor, dnnl_query_exec_arg_md, argument);
    }

    /** Such as {@code jit:avx2} or {@code ref:any}. */
    String name() {
      try (PointerPointer<BytePointer> name = new PointerPointer<>(1)) {
        check(dnnl_primitive_desc_query(descriptor, dnnl_query_impl_info_str, 0, name));
        return name.getString(0);
      }
    }

    void takeNextBest() {
      check(dnnl_primitive_desc_next_impl(descriptor));
    }

    Call call() {
      return new Call(this);
    }
  }

  /** Collects a kernel's arguments. */
  final class Call {
    private final Kernel kernel;
    private final Map<Integer, TensorView> arguments = new LinkedHashMap<>();

    private Call(Kernel kernel) {
      this.kernel = kernel;
    }

    /** Passes an input, reordered first if the kernel wants another layout. */
    Call reading(int argument, TensorView view) {
      arguments.put(argument, convert(view, kernel.layout(argument)));
      return this;
    }

    /** Allocates an output. */
    TensorView writing(int argument) {
      TensorView view = allocate(kernel.layout(argument));
      arguments.put(argument, view);
      return view;
    }

    /** Allocates the last output, and adds the step. */
    TensorView into(int argument) {
      TensorView result = writing(argument);
      emit();
      return result;
    }

    /** Like {@link #into}, for a kernel whose output may take the place of this input. */
    TensorView intoOrOver(int argument, int input) {
      TensorView result = into(argument);
      result.buffer().mayOverwrite(Objects.requireNonNull(arguments.get(input)).buffer());
      return result;
    }

    private void emit() {
      if (dnnl_memory_desc_get_size(kernel.layout(DNNL_ARG_SCRATCHPAD)) > 0) {
        writing(DNNL_ARG_SCRATCHPAD);
      }
      dnnl_primitive primitive = new dnnl_primitive();
      check(dnnl_primitive_create(primitive, kernel.descriptor));
      int count = arguments.size();
      dnnl_exec_arg_t list = new dnnl_exec_arg_t(count);
      program.own(primitive, list);
      int index = 0;
      for (Map.Entry<Integer, TensorView> argument : arguments.entrySet()) {
        dnnl_memory memory = new dnnl_memory();
        check(dnnl_memory_create(memory, argument.getValue().layout(), device.engine(), null));
        program.attach(memory, argument.getValue().buffer());
        list.position(index++).arg(argument.getKey()).memory(memory);
      }
      list.position(0);
      dnnl_stream stream = device.stream();
      program.add(pass -> check(dnnl_primitive_execute(primitive, stream, count, list)));
    }
  }
}
