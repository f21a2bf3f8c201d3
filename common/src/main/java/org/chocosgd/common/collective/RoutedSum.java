package org.chocosgd.common.collective;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntUnaryOperator;
import org.chocosgd.common.collective.Route.Operation;
import org.chocosgd.common.compress.IntegerCode;
import org.chocosgd.common.compress.PackedIntegers;
import org.chocosgd.common.exchange.Guard;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.mask.Masks;

/**
 * Sums integers along one route, with each message in an {@link IntegerCode}. Under masks, the sum
 * is modulo a power of two, and they travel as {@link PackedIntegers}.
 */
final class RoutedSum implements IntegerSum {
  private final Route route;
  private final int rank;
  private final Transport transport;
  private final Map<Integer, List<Operation>> byLength = new HashMap<>();
  private final Message out = new Message();

  private final Masks masks;

  RoutedSum(Route route, int rank, Transport transport, Masks masks) {
    this.masks = masks;
    this.route = route;
    this.rank = rank;
    this.transport = masks.areOn() ? transport.guardedBy(Guard.MASK) : transport;
  }

  Route route() {
    return route;
  }

  @Override
  public int workers() {
    return route.members.length;
  }

  @Override
  public void sum(long[] values, Widths widths, long step) {
    int length = values.length;
    if (masks.areOn()) {
      masks.addTo(values, 0, widths.count(), widths.bits());
      masks.addTo(values, widths.count(), length, widths.restBits());
    }
    for (Operation operation :
        byLength.computeIfAbsent(length, unused -> route.operations(rank, length))) {
      if (operation.count() > 0 && operation.peers().length > 0) {
        int first = operation.from();
        perform(
            operation,
            values,
            i -> widths.at(first + i < length ? first + i : first + i - length),
            step);
      }
    }
    for (int i = 0; masks.areOn() && i < length; i++) {
      int above = Long.SIZE - widths.at(i);
      values[i] = (values[i] << above) >> above;
    }
  }

  private void perform(Operation operation, long[] values, IntUnaryOperator bits, long step) {
    int from = operation.from();
    int count = operation.count();
    int unwrapped = values.length - from;
    if (count <= unwrapped) {
      perform(operation, values, from, bits, step);
      return;
    }
    long[] joined = Arrays.copyOfRange(values, from, from + count);
    System.arraycopy(values, 0, joined, unwrapped, count - unwrapped);
    perform(operation, joined, 0, bits, step);
    System.arraycopy(joined, 0, values, from, unwrapped);
    System.arraycopy(joined, unwrapped, values, 0, count - unwrapped);
  }

  private void perform(
      Operation operation, long[] values, int from, IntUnaryOperator bits, long step) {
    int count = operation.count();
    if (operation.action() == Route.Action.SEND) {
      if (masks.areOn()) {
        PackedIntegers.encode(values, from, count, bits, out);
      } else {
        IntegerCode.encode(values, from, count, out);
      }
      transport.send(out, operation.peers());
      return;
    }
    if (operation.action() == Route.Action.REPLACE) {
      Arrays.fill(values, from, from + count, 0);
    }
    for (int peer : operation.peers()) {
      if (masks.areOn()) {
        PackedIntegers.add(transport.receive(peer), peer, step, values, from, count, bits);
      } else {
        IntegerCode.add(transport.receive(peer), peer, step, values, from, count);
      }
    }
  }
}
