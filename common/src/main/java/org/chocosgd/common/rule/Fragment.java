package org.chocosgd.common.rule;

import java.util.ArrayList;
import java.util.List;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;

/**
 * A run of a model's tensors that is averaged in one round.
 *
 * @param first the index of its first tensor
 * @param end the index after its last
 * @param offset where its weights start in the model
 */
public record Fragment(int first, int end, int offset, int size) {
  static Fragment whole(Layout model) {
    return of(model, 0, model.tensors().size());
  }

  static Fragment of(Layout model, int first, int end) {
    List<Tensor> all = model.tensors();
    int offset = first == 0 ? 0 : all.get(first - 1).end();
    return new Fragment(first, end, offset, first == end ? 0 : all.get(end - 1).end() - offset);
  }

  /** So many runs with about equal numbers of weights. Those beside a large tensor may be empty. */
  public static List<Fragment> split(Layout model, int count) {
    List<Tensor> all = model.tensors();
    List<Fragment> fragments = new ArrayList<>();
    for (int first = 0, end = 0; fragments.size() < count; first = end) {
      while (end < all.size()
          && (all.get(end).end() - 1L) * count / model.size() == fragments.size()) {
        end++;
      }
      fragments.add(of(model, first, end));
    }
    return fragments;
  }

  /**
   * The model with each matrix that is too large for one of so many fragments cut into blocks of
   * rows. A block keeps as many rows as columns, so its factors are at most twice as long in all.
   */
  public static Layout withBlocks(Layout model, int count) {
    List<Tensor> blocks = new ArrayList<>();
    for (Tensor tensor : model.tensors()) {
      long shares = 1 + (tensor.size() - 1L) * count / model.size();
      long pieces = Math.max(1, Math.min(shares, tensor.rows() / tensor.columns()));
      for (int piece = 0; piece < pieces; piece++) {
        int from = (int) (tensor.rows() * (long) piece / pieces);
        int to = (int) (tensor.rows() * (piece + 1L) / pieces);
        blocks.add(
            new Tensor(
                tensor.name(),
                tensor.offset() + from * tensor.columns(),
                to - from,
                tensor.columns()));
      }
    }
    return new Layout(blocks);
  }

  /** Its tensors, in a vector that begins with the first of them. */
  public Layout in(Layout model) {
    return new Layout(
        model.tensors().subList(first, end).stream()
            .map(
                each ->
                    new Tensor(each.name(), each.offset() - offset, each.rows(), each.columns()))
            .toList());
  }
}
