"""The optimizer that a script steps."""

import math
from typing import Any, Callable, Iterator, Optional, SupportsFloat, Union

import torch
from torch import nn

from . import _schedulers
from ._channel import Channel, Message
from ._saved import SavedState, Stateful
from ._tensors import Tensors
from ._worker import Worker

# A GradScaler skips some dozens of steps at most, while it finds its scale.
_MOST_SKIPS = 200


class Optimizer(torch.optim.Optimizer):
    """Wraps any optimizer, so that its steps train the model together with the other workers.

    It returns once all workers have met, and the model then has the weights from which the run goes on. Without
    choco around the script, it only counts the steps.
    """

    def __init__(self, optimizer: torch.optim.Optimizer, model: nn.Module, steps: int) -> None:
        # The groups, the state and the hooks are those of the wrapped optimizer, so there is nothing to inherit.
        if not isinstance(optimizer, torch.optim.Optimizer) or not isinstance(model, nn.Module):
            raise TypeError("write chocosgd.Optimizer(optimizer, model, steps=N)")
        if steps != int(steps) or steps < 1:
            raise ValueError(f"steps must be a whole number from 1 up, not {steps!r}")
        self._inner = optimizer
        self._steps = int(steps)
        self._completed = 0
        self._finished = self._looping = self._begun = False
        self._mode = "local"
        self._averaged: Optional[Message] = None
        self._tensors = Tensors(model, optimizer)
        self._saved = SavedState(optimizer, self._tensors)
        channel = Channel.open()
        self._worker = channel and Worker(channel, optimizer, self._tensors, self._saved, self._steps)
        self._end_step()
        if self._mode == "gradient" and isinstance(optimizer, torch.optim.LBFGS):
            raise ValueError("LBFGS takes several gradients in a step; give --gossip-every 2 or more, or a gossip rule")

    @property
    def completed(self) -> int:
        """The steps of the run that are done. It starts above 0 after a resume, and may jump after a return."""
        return self._completed

    @property
    def finished(self) -> bool:
        """Whether the model holds the final average. Further steps then change nothing."""
        return self._finished

    def remaining(self) -> Iterator[int]:
        """The steps that are left, counted from 0. One that was not taken, as by a GradScaler, comes again."""
        self._begin(before_first_batch=True)
        skips = 0
        self._looping = True
        try:
            while not self._finished:
                step = self._completed
                yield step
                if self._mode == "stepped":
                    skips = 0
                    self._end_step()
                elif (skips := skips + 1) > _MOST_SKIPS:
                    raise RuntimeError(f"step {step} was not taken in {skips} rounds of the loop; call step() in each, "
                                       "and accumulate gradients in a loop inside it")
        finally:
            self._looping = False

    def synchronize(self) -> None:
        """Averages the gradients now, where step() would. Call it before clipping, to clip the mean as DDP does."""
        if self._worker and self._mode == "gradient" and self._averaged is None:
            self._begin(before_first_batch=False)
            self._averaged = self._worker.average_gradients()

    def step(self, closure: Optional[Callable[[], Any]] = None) -> Any:  # type: ignore[override, unused-ignore]
        """Takes the wrapped optimizer's step, and whatever exchange is due with it."""
        if self._mode == "stepped":
            self._end_step()
        if self._finished:
            return _evaluate(closure)
        self._begin(before_first_batch=False)
        self._tensors.require_still_frozen()
        if self._worker and self._mode == "gradient":
            loss = _evaluate(closure)
            self.synchronize()
            order, self._averaged = self._averaged or self._worker.wait("diverged"), None
            if order["do"] == "go":
                self._inner.step()
            self._follow(order)
        else:
            loss = self._inner.step() if closure is None else self._inner.step(closure)
            if self._worker and self._mode == "parameters":
                self._follow(self._worker.wait("stepped"))
        if not self._finished:
            self._completed += 1
            self._mode = "stepped"
            # A checkpoint is best taken between two rounds of the loop, when the scheduler has stepped too.
            if not self._looping or self._completed == self._steps:
                self._end_step()
        return loss

    def log(self, **values: SupportsFloat) -> None:
        """Numbers for the progress, the metrics, the report and the dashboards, such as train_loss and val_loss."""
        if self._worker:
            numbers = {name: float(value.detach() if isinstance(value, torch.Tensor) else value)
                       for name, value in values.items()}
            self._worker.logs.append({name: value for name, value in numbers.items() if math.isfinite(value)})

    def register(self, name: str, stateful: Union[Stateful, torch.Generator]) -> None:
        """Keeps a scheduler, a scaler, a loader or a generator in the checkpoints, and restores it after a resume."""
        if not self._saved.register(name, stateful):
            _schedulers.advance(stateful, self._completed)

    def _begin(self, before_first_batch: bool) -> None:
        if not self._begun:
            self._begun = True
            if self._worker:
                self._saved.adopt_schedulers(self._completed)
            self._saved.begin(before_first_batch)

    def _end_step(self) -> None:
        if self._worker:
            self._follow(self._worker.wait("ready"))
        else:
            self._mode = "local"
            self._finished = self._completed == self._steps

    def _follow(self, order: Message) -> None:
        if order["step"] != self._completed:
            for stateful in [*self._saved.registered.values(), *self._saved.unregistered]:
                if abs(getattr(stateful, "last_epoch", math.inf) - self._completed) <= 1:
                    _schedulers.advance(stateful, stateful.last_epoch + order["step"] - self._completed)
        self._completed = order["step"]
        self._finished = order["do"] == "finish"
        self._mode = order.get("mode", "local")

    def zero_grad(self, set_to_none: bool = True) -> None:
        self._inner.zero_grad(set_to_none)

    def state_dict(self) -> dict[str, Any]:
        return self._inner.state_dict()

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self._inner.load_state_dict(state_dict)

    def add_param_group(self, param_group: dict[str, Any]) -> None:
        raise RuntimeError("the workers have agreed on the parameters; add all groups before chocosgd.Optimizer")

    def __getattr__(self, name: str) -> Any:
        # A GradScaler must unscale the gradients itself, as each worker has a scale of its own.
        if name in ("_inner", "_step_supports_amp_scaling"):
            raise AttributeError(name)
        return getattr(self._inner, name)


def _evaluate(closure: Optional[Callable[[], Any]]) -> Any:
    with torch.enable_grad():
        return None if closure is None else closure()
