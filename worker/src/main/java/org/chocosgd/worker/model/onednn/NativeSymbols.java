package org.chocosgd.worker.model.onednn;

import com.sun.jna.Function;
import org.bytedeco.javacpp.Loader;
import org.bytedeco.javacpp.Pointer;

/** C functions of the libraries that are loaded already. */
final class NativeSymbols {
  private NativeSymbols() {}

  /** JNA's own search would start a process, and a thread that never ends. */
  static Function find(String name) {
    Pointer found = Loader.addressof(name);
    if (found == null || found.isNull()) {
      throw new UnsatisfiedLinkError("no library that is loaded has " + name);
    }
    return Function.getFunction(new com.sun.jna.Pointer(found.address()));
  }
}
