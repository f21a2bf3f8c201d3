package org.chocosgd.common.rule;

import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.GroupChangedException;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.topology.Graph;

/** Takes a local model's steps under an update rule. */
public final class Trainer {
  private final LocalModel model;
  private final UpdateRule rule;
  private final boolean overlaps;
  private final boolean roundComesLast;
  private final int gossipEvery;
  private final long steps;
  private final Executor gossipThread;

  /**
   * @param gossipThread runs the rule's exchange beside the gradient
   */
  public Trainer(Algorithm algorithm, RuleContext context, Executor gossipThread) {
    this.gossipThread = gossipThread;
    model = context.model();
    rule = algorithm.create(context);
    overlaps = algorithm.overlaps();
    roundComesLast = algorithm.keepsOneModel();
    gossipEvery = context.gossipEvery();
    steps = context.steps();
  }

  /**
   * Takes one step, and returns whether it completed a round of exchange. A round that a change of
   * workers breaks off is dropped, and the local step stands.
   *
   * @throws GroupChangedException if the update itself needed that round, so no step was taken
   */
  public boolean step(long step, float lr) {
    if (!hasRound(step)) {
      model.computeGradient(step);
      model.update(lr);
      return false;
    }
    if (roundComesLast) {
      model.computeGradient(step);
      rule.update(model, step, lr);
      return completes(() -> rule.after(step));
    }
    if (overlaps) {
      moveParameters(() -> rule.before(step));
    }
    if (!overlaps) {
      model.computeGradient(step);
    } else if (!computeGradientBeside(step)) {
      model.update(lr);
      return false;
    }
    rule.update(model, step, lr);
    return completes(() -> moveParameters(() -> rule.after(step)));
  }

  /**
   * For a model that takes its steps by itself, under a rule that overlaps and has nothing to do
   * after a round. It applies the round before, which must have ended, and begins this one.
   *
   * @return its end, with whether it completed
   */
  public Future<Boolean> beginRound(long step) {
    moveParameters(() -> rule.before(step));
    return exchangeBeside(step);
  }

  private Future<Boolean> exchangeBeside(long step) {
    FutureTask<Boolean> exchange = new FutureTask<>(() -> completes(() -> rule.beside(step)));
    gossipThread.execute(exchange);
    return exchange;
  }

  /** Waits for the end of a round, and returns whether it completed. */
  public static boolean await(Future<Boolean> exchange) {
    try {
      return exchange.get();
    } catch (ExecutionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new RunFailedException("the training thread was interrupted", e);
    }
  }

  /** See {@link UpdateRule#restart}. */
  public void restart() {
    rule.restart();
  }

  private void moveParameters(Runnable phase) {
    model.fetchParameters();
    phase.run();
    model.parametersChanged();
  }

  public boolean hasRound(long step) {
    return roundComesLast
        ? (step + 1) % gossipEvery == 0 || step + 1 == steps
        : step % gossipEvery == 0;
  }

  /** See {@link UpdateRule#rewire}. */
  public void rewire(Graph graph) {
    rule.rewire(graph);
  }

  /** See {@link UpdateRule#finish}. */
  public boolean finish() {
    return rule.finish();
  }

  public int maxMessageLength() {
    return rule.maxMessageLength();
  }

  /** Runs the gradient and the exchange at once, and returns whether the exchange completed. */
  private boolean computeGradientBeside(long step) {
    Future<Boolean> exchange = exchangeBeside(step);
    try {
      model.computeGradient(step);
      return await(exchange);
    } catch (StepPostponedException postponed) {
      await(exchange);
      throw postponed;
    } finally {
      exchange.cancel(true);
    }
  }

  /** The transport goes on throwing until the workers have regrouped, so no change is missed. */
  private static boolean completes(Runnable exchange) {
    try {
      exchange.run();
      return true;
    } catch (GroupChangedException dropped) {
      return false;
    }
  }
}
