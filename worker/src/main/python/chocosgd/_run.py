"""One run of a script that calls chocosgd: its steps, and what it must settle with the others on the way."""

import atexit
import os
import sys
import threading
from typing import Any, Callable, Optional, Sequence

import torch
from torch import nn
from torch.optim.optimizer import register_optimizer_step_pre_hook

from . import _first_steps, _place
from ._channel import Message
from ._first_steps import FirstSteps
from ._gradients import Gradients, parameters_of
from ._machine import Machine
from ._saved import SavedState
from ._signals import Termination
from ._tensors import Tensors, checksum
from ._worker import Worker

_current: Optional["Run"] = None


def current() -> Optional["Run"]:
    return _current


def join(optimizers: Sequence[torch.optim.Optimizer], model: nn.Module, steps: int) -> "Run":
    """A second optimizer joins the run of the first. Without a worker, only until that has begun."""
    global _current
    if _current is None or _current.finished or (_current.has_begun and not _current.worker):
        _current = Run(optimizers, model, steps)
    else:
        _current.add(optimizers, model, steps)
    return _current


class Run:
    """`mode` is what the worker wants of the present step.

    It is `gradient` for the mean gradient, `parameters` for a round after the step, `local` for neither, and `skip`
    where a change of workers has broken the step off.
    """

    def __init__(self, optimizers: Sequence[torch.optim.Optimizer], model: nn.Module, steps: int) -> None:
        self.steps, self.completed, self.mode = steps, 0, "local"
        self.finished = self.has_begun = self.looping = self.knows_its_step = False
        self.leads = _place.worker() == 0
        self.stepped: set[int] = set()
        self.inside_step = self._takes_batches = False
        machine = Machine()
        self.tensors = Tensors()
        self.saved = SavedState(self.tensors, machine)
        self._take(optimizers, model)
        self._optimized_count = len(self._optimized())
        self.tensors.train(self.tensors.thawed(self._optimized()))
        if not self.tensors.trainable:
            raise ValueError("the optimizer has no parameter that requires a gradient")
        self._agreed = self.tensors.count()
        self._loaded_step: Optional[int] = None
        self._resumed_weights: Optional[list[tuple[float, float]]] = None
        self._first: Optional[FirstSteps] = None
        self.worker = Worker(self.tensors, self.saved, machine, steps) if "CHOCO_WORKER_PID" in os.environ else None
        if self.worker:
            self._meet(self.worker, machine)

    def _meet(self, worker: Worker, machine: Machine) -> None:
        self.gradients = Gradients(self.tensors, worker, machine)
        self._termination = Termination()
        self._termination.hold()
        self._exit_code: Any = None
        self._note_exit_code()
        register_optimizer_step_pre_hook(self._refuse_unwrapped)
        self._follow(worker.wait("ready"))
        atexit.register(self._end, worker)
        self._agreed = self.tensors.count()
        if self.completed > 0:
            self._resumed_weights = self._checksums()
        elif _place.workers() > 1:
            self._first = FirstSteps(self.tensors)

    def _take(self, optimizers: Sequence[torch.optim.Optimizer], model: nn.Module) -> None:
        for optimizer in optimizers:
            self.tensors.add(model, parameters_of(optimizer))
            self.saved.add_optimizer(optimizer)

    def add(self, optimizers: Sequence[torch.optim.Optimizer], model: nn.Module, steps: int) -> None:
        if steps != self.steps:
            raise ValueError(f"the optimizers of one script share its steps, so give steps={self.steps} to each")
        self._take(optimizers, model)
        self.agree_on_tensors()
        if self._resumed_weights:
            self._resumed_weights = self._checksums()

    @property
    def has_several(self) -> bool:
        return len(self.saved.optimizers) > 1

    def _optimized(self) -> list[torch.Tensor]:
        return [tensor for optimizer in self.saved.optimizers for tensor in parameters_of(optimizer)]

    def _checksums(self) -> list[tuple[float, float]]:
        return [checksum(tensor) for tensor in self.tensors.trainable.values()]

    def agree_on_tensors(self) -> None:
        """Has the workers exchange what has come to be trained. Inside a step, that waits for the next one."""
        optimized = self._optimized()
        if len(optimized) != self._optimized_count:
            self._optimized_count = len(optimized)
            self.tensors.add(self.tensors.models[0], optimized)
        thawed = self.tensors.thawed(optimized) if self.tensors.frozen else []
        if self.finished or not (thawed or self.tensors.count() > self._agreed):
            return
        if self.worker and (self.stepped or self.mode == "skip"):
            for name in thawed:
                self.tensors.frozen[name].grad = None
            return
        self.tensors.train(thawed)
        self._agreed = self.tensors.count()
        self._restructure(self.completed)

    def _restructure(self, step: int) -> None:
        if self.worker:
            self._follow(self.worker.wait("restructure", tensors=self.tensors.describe(), steps=step))

    def on_loaded(self, step: Optional[int]) -> None:
        """The script has loaded an optimizer's state from a checkpoint of its own, which was written at this step."""
        if self._resumed_weights and step is not None:
            self._loaded_step = step
            self.saved.forget_place()

    def begin(self, before_first_batch: bool) -> None:
        if self.has_begun:
            return
        self.has_begun = True
        if self.worker and self._resumed_weights and not self.finished:
            self._resume(self.worker)
        self._resumed_weights = None
        if self.worker:
            self.saved.begin(before_first_batch)

    def _resume(self, worker: Worker) -> None:
        """The run goes on from the script's own checkpoint if it has loaded one, and else from the worker's."""
        if self._loaded_step is not None:
            self._restructure(self._loaded_step)
        elif self._resumed_weights != self._checksums():
            worker.refuse(f"the run goes on after step {self.completed}, but the script has loaded other weights. "
                          "Load them before chocosgd.Optimizer, or load the optimizer's state of the same step too")
        elif not self.knows_its_step:
            worker.refuse(f"the run goes on after step {self.completed}, but the script's loop would begin at its "
                          "first epoch. Loop over optimizer.remaining(), start from optimizer.completed, or have "
                          "the script load a checkpoint of its own; then give --resume again")
        elif unsure := self.saved.unsure_schedulers():
            worker.refuse(f"the run goes on after step {self.completed}, but nothing tells whether the script's "
                          f"{unsure[0]} was to step next. Loop over optimizer.remaining() or optimizer.batches(loader) "
                          "in a new run, or have the script load a checkpoint of its own")

    def before_batch(self) -> None:
        """Outside remaining(), asking for a batch marks the end of a round of the loop."""
        if not self.looping and not self.has_several and threading.current_thread() is threading.main_thread():
            self._takes_batches = True
            if self.stepped:
                self.end_step()

    def average(self, optimizer: torch.optim.Optimizer) -> bool:
        """Averages its gradients as far as the mode asks. Returns False if this worker's own are not finite."""
        if self.finished or self.mode == "skip":
            return True
        if self.mode != "gradient":
            self.gradients.average_here(optimizer)
        if self._first:
            self._first.note_gradients(parameters_of(optimizer))
        if self.mode == "gradient":
            order = self.gradients.average(optimizer, self.has_several)
            if order is None:
                return False
            self._follow(order)
        return True

    def prepare_update(self, optimizer: torch.optim.Optimizer, averaged: bool) -> bool:
        """Returns whether the optimizer is to update its weights."""
        if not self.worker:
            return True
        if not averaged and not self.average(optimizer):
            self.worker.wait("diverged")
        if self.finished or self.mode == "skip":
            return False
        self.gradients.settle_rates(optimizer, self.leads)
        return True

    def after_update(self, optimizer: torch.optim.Optimizer) -> None:
        """One optimizer ends the step. Of several, the loop does, or else the first that was made."""
        self.stepped.add(id(optimizer))
        if not self.has_several:
            self._complete()
            # A checkpoint is best taken between two rounds of the loop, when the scheduler has stepped too.
            if not (self.looping or self._takes_batches) or self.completed == self.steps:
                self.end_step(inside_loop=True)
        elif not self.looping and optimizer is self.saved.optimizers[0]:
            self.end_step(inside_loop=True)

    def _complete(self) -> None:
        if self.worker and self._first and self.completed + 1 >= min(_first_steps.STEPS, self.steps):
            first, self._first = self._first, None
            first.check(self.worker, self.mode == "gradient")
        if self.worker and self.mode == "parameters":
            self._follow(self.worker.wait("stepped"))
        self.completed += not self.finished

    def end_step(self, inside_loop: bool = False) -> None:
        if self.has_several and not self.finished:
            self._complete()
        self.stepped = set()
        if self.finished:
            return
        if self.worker:
            self._termination.hold()
            self.saved.unfinished_round = self.completed if inside_loop else None
            self._follow(self.worker.wait("ready"))
            self.agree_on_tensors()
        else:
            self.finished = self.completed == self.steps

    def finish(self) -> None:
        if self.stepped:
            self.end_step()
        if self.worker and not self.finished:
            self._follow(self.worker.wait("finish", steps=self.completed))
        self.finished = True

    def mean(self, value: torch.Tensor, weight: float) -> torch.Tensor:
        if not self.worker:
            return value
        weighted = value.reshape(-1) * weight if weight else torch.zeros(value.numel(), dtype=value.dtype)
        total, _ = self.worker.sum("mean", torch.cat([weighted, value.new_tensor([weight])]))
        return (total[:-1] / total[-1]).view(value.shape)

    def _follow(self, order: Message) -> None:
        self.completed, self.leads = order["step"], order["leads"]
        self.finished = order["do"] == "finish"
        self.mode = order.get("mode", "local")

    def _refuse_unwrapped(self, optimizer: torch.optim.Optimizer, *_: Any) -> None:
        if self.inside_step or self.finished or not self.worker:
            return
        names = self.tensors.names()
        for tensor in parameters_of(optimizer):
            if id(tensor) in names and tensor.grad is not None:
                self.worker.refuse(f"{names[id(tensor)]} is stepped by a {type(optimizer).__name__} that chocosgd does "
                                   "not see, so each worker would train it alone; wrap that optimizer in "
                                   "chocosgd.Optimizer, and call step() on the wrapper")

    def _note_exit_code(self) -> None:
        """Nothing else tells it to a function that runs at the exit."""
        leave: Callable[..., Any] = sys.exit

        def note_and_leave(code: Any = None) -> Any:
            self._exit_code = code
            return leave(code)

        setattr(sys, "exit", note_and_leave)

    def _end(self, worker: Worker) -> None:
        """A script that ends well before its last step, as under a library's early stopping, ends the run."""
        try:
            if self.stepped or self.completed > 0:
                if not (self._exit_code or hasattr(sys, "last_value") or self._termination.has_come):
                    self.finish()
            if self.finished:
                worker.say_last_logs()
        except (SystemExit, OSError):
            pass  # The worker has gone.
