package org.chocosgd.worker.simulation;

import java.util.ArrayList;
import java.util.List;
import java.util.PriorityQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.BooleanSupplier;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.common.time.Clock;

/**
 * Simulated time. Each process has a real thread for its blocking code, but only one thread runs at
 * any moment, and the order of events alone decides which. So a seed replays exactly.
 */
final class Scheduler {
  private static final ThreadLocal<Task> RUNNING = new ThreadLocal<>();
  private static final ExecutorService THREADS =
      Executors.newCachedThreadPool(DaemonThreads.named("simulated"));

  /** Unwinds the thread of a process that was killed. */
  static final class Killed extends Error {
    private static final long serialVersionUID = 1L;

    Killed() {
      super("killed", null, false, false);
    }
  }

  private record Event(long nanos, long order, Runnable action) {}

  private final PriorityQueue<Event> events =
      new PriorityQueue<>(
          (a, b) ->
              a.nanos != b.nanos ? Long.compare(a.nanos, b.nanos) : Long.compare(a.order, b.order));
  private final List<Task> tasks = new ArrayList<>();
  private final Task driver = new Task();
  private long now;
  private long order;
  private Task next;
  private Throwable failure;

  long now() {
    return now;
  }

  void after(long nanos, Runnable action) {
    events.add(new Event(now + nanos, order++, action));
  }

  /** The clock of the thread that made this scheduler, which steers the run. */
  Task driver() {
    return driver;
  }

  Task newTask() {
    Task task = new Task();
    tasks.add(task);
    return task;
  }

  /** Ends the run: the driver's wait throws the first failure. */
  void fail(Throwable cause) {
    if (failure == null) {
      failure = cause;
      after(0, () -> next = driver);
    }
  }

  /** Kills all tasks, and returns once their threads are free. */
  void shutDown() {
    failure = null;
    events.clear();
    tasks.forEach(Task::kill);
    while (tasks.stream().anyMatch(task -> task.started && !task.returned)) {
      driver.sleep(1);
    }
  }

  /** Runs events until one of them makes a thread due, and returns that thread's task. */
  private Task advance() {
    while (next == null) {
      Event event = events.remove();
      now = event.nanos;
      try {
        event.action.run();
      } catch (RuntimeException | AssertionError e) {
        fail(e);
      }
    }
    Task due = next;
    next = null;
    return due;
  }

  /** A process: one thread, and events of its own that stop when it is frozen or dead. */
  final class Task implements Clock {
    private final Object idle = new Object();
    private final List<Runnable> backlog = new ArrayList<>();
    private final List<Task> helpers = new ArrayList<>();
    private Runnable body;
    private Object monitor = idle;
    private boolean turn;
    private boolean blocked;
    private long waits;
    private boolean started;
    private boolean returned;
    private boolean frozen;
    private boolean dead;

    void start(Runnable code) {
      body = code;
      post(0, () -> next = this);
    }

    /** Runs the code in a second thread of this process. */
    void execute(Runnable code) {
      helpers.removeIf(helper -> helper.returned);
      Task helper = newTask();
      helpers.add(helper);
      helper.start(code);
    }

    void post(long nanos, Runnable action) {
      after(
          nanos,
          () -> {
            if (frozen) {
              backlog.add(action);
            } else if (!dead) {
              action.run();
            }
          });
    }

    void freeze() {
      frozen = !dead;
      helpers.forEach(Task::freeze);
    }

    void thaw() {
      helpers.forEach(Task::thaw);
      frozen = false;
      List<Runnable> held = List.copyOf(backlog);
      backlog.clear();
      held.forEach(action -> post(0, action));
    }

    void kill() {
      helpers.forEach(Task::kill);
      dead = true;
      frozen = false;
      after(0, () -> next = blocked ? this : null);
    }

    boolean isDead() {
      return dead;
    }

    void sleep(long nanos) {
      long until = now + nanos;
      synchronized (idle) {
        while (now < until) {
          await(idle, until - now);
        }
      }
    }

    /** Waits until {@link #wake} finds the condition true. Returns false if time ran out first. */
    boolean sleepUntil(BooleanSupplier condition, long nanos) {
      long until = now + nanos;
      synchronized (idle) {
        while (!condition.getAsBoolean() && now < until) {
          await(idle, until - now);
        }
      }
      return condition.getAsBoolean();
    }

    void wake() {
      signalAll(monitor);
    }

    @Override
    public long nanos() {
      return now;
    }

    @Override
    public void signalAll(Object signalled) {
      helpers.forEach(helper -> helper.signalAll(signalled));
      if (blocked && monitor.equals(signalled)) {
        resumeAfter(0);
      }
    }

    @Override
    public void await(Object held, long nanos) {
      if (helpers.contains(RUNNING.get())) {
        RUNNING.get().await(held, nanos);
        return;
      }
      if (dead) {
        throw new Killed();
      }
      monitor = held;
      blocked = true;
      if (nanos < Long.MAX_VALUE / 2) {
        resumeAfter(nanos);
      }
      Task due = advance();
      if (!due.equals(this)) {
        due.takeTurn();
        awaitTurn();
      }
      blocked = false;
      waits++;
      if (dead) {
        throw new Killed();
      }
      if (equals(driver) && failure != null) {
        throw new AssertionError(failure.getMessage(), failure);
      }
    }

    private void resumeAfter(long nanos) {
      long wait = waits;
      post(nanos, () -> next = blocked && waits == wait ? this : null);
    }

    private void awaitTurn() {
      try {
        while (!turn) {
          monitor.wait();
        }
        turn = false;
      } catch (InterruptedException e) {
        throw new IllegalStateException(e);
      }
    }

    private void takeTurn() {
      if (body != null && !started) {
        started = true;
        THREADS.execute(this::runBody);
        return;
      }
      Object held = monitor;
      synchronized (held) {
        turn = true;
        held.notifyAll();
      }
    }

    private void runBody() {
      RUNNING.set(this);
      try {
        body.run();
      } catch (Throwable thrown) {
        if (!dead) {
          fail(thrown);
        }
      }
      dead = true;
      returned = true;
      advance().takeTurn();
    }
  }
}
