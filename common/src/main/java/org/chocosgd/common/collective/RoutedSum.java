package org.chocosgd.common.collective;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.chocosgd.common.collective.Route.Operation;
import org.chocosgd.common.compress.IntegerCode;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;

/** Sums integers along one route, with each message in an {@link IntegerCode}. */
final class RoutedSum implements IntegerSum {
  private final Route route;
  private final int rank;
  private final Transport transport;
  private final Map<Integer, List<Operation>> byLength = new HashMap<>();
  private final Message out = new Message();

  RoutedSum(Route route, int rank, Transport transport) {
    this.route = route;
    this.rank = rank;
    this.transport = transport;
  }

  Route route() {
    return route;
  }

  @Override
  public int workers() {
    return route.members.length;
  }

  @Override
  public void sum(long[] values, long step) {
    for (Operation operation :
        byLength.computeIfAbsent(values.length, length -> route.operations(rank, length))) {
      if (operation.count() > 0 && operation.peers().length > 0) {
        perform(operation, values, step);
      }
    }
  }

  private void perform(Operation operation, long[] values, long step) {
    int from = operation.from();
    int count = operation.count();
    int unwrapped = values.length - from;
    if (count <= unwrapped) {
      perform(operation, values, from, step);
      return;
    }
    long[] joined = Arrays.copyOfRange(values, from, from + count);
    System.arraycopy(values, 0, joined, unwrapped, count - unwrapped);
    perform(operation, joined, 0, step);
    System.arraycopy(joined, 0, values, from, unwrapped);
    System.arraycopy(joined, unwrapped, values, 0, count - unwrapped);
  }

  private void perform(Operation operation, long[] values, int from, long step) {
    if (operation.action() == Route.Action.SEND) {
      IntegerCode.encode(values, from, operation.count(), out);
      transport.send(out, operation.peers());
      return;
    }
    if (operation.action() == Route.Action.REPLACE) {
      Arrays.fill(values, from, from + operation.count(), 0);
    }
    for (int peer : operation.peers()) {
      IntegerCode.add(transport.receive(peer), peer, step, values, from, operation.count());
    }
  }
}
