"""The optimizer that a script steps."""

import dis
import inspect
import math
import sys
from types import FrameType
from typing import Any, Callable, Iterable, Iterator, Optional, Sequence, SupportsFloat, Union
from unittest import mock

import torch
from torch import nn

from . import _run
from ._batches import Batches
from ._gradients import parameters_of
from ._saved import Stateful

# A GradScaler skips some dozens of steps at most, while it finds its scale.
_MOST_SKIPS = 200
_STEP_KEY = "chocosgd_step"

Closure = Optional[Callable[[], Any]]


class Optimizer(torch.optim.Optimizer):
    """Wraps any optimizer, or a list of them, so that its steps train the model together with the other workers.

    It returns once all workers have met, and the model then has the weights from which the run goes on. Without
    choco around the script, it only counts the steps.
    """

    def __init__(self, optimizer: Union[torch.optim.Optimizer, Sequence[torch.optim.Optimizer]], model: nn.Module,
                 steps: int) -> None:
        # The groups, the state and the hooks are those of the wrapped optimizer, so there is nothing to inherit.
        parts = list(optimizer) if isinstance(optimizer, (list, tuple)) else [optimizer]
        if not isinstance(model, nn.Module) or {isinstance(part, torch.optim.Optimizer) for part in parts} != {True}:
            raise TypeError("write chocosgd.Optimizer(optimizer, model, steps=N)")
        if steps != int(steps) or steps < 1:
            raise ValueError(f"steps must be a whole number from 1 up, not {steps!r}")
        self._inner: Any = parts[0] if len(parts) == 1 else _Together(parts)
        self._parts: list[Any] = parts
        self._averaged: Optional[list[Optional[torch.Tensor]]] = None
        self._run = _run.join(parts, model, int(steps))
        if self._run.mode == "gradient" and any(isinstance(part, torch.optim.LBFGS) for part in parts):
            raise ValueError("LBFGS takes several gradients in a step; give --gossip-every 2 or more, or a gossip rule")

    @property
    def completed(self) -> int:
        """The steps of the run that are done. It starts above 0 after a resume, and may jump after a return."""
        self._run.knows_its_step = True
        self._run.saved.restore_rates()
        return self._run.completed

    @property
    def finished(self) -> bool:
        """Whether the model holds the final average. Further steps then change nothing."""
        return self._run.finished

    def remaining(self) -> Iterator[int]:
        """The steps that are left, counted from 0. One that was not taken, as by a GradScaler, comes again.

        Leaving the loop with `break` or `return` ends the run, as finish() does.
        """
        run, skips = self._run, 0
        run.knows_its_step = run.looping = True
        run.begin(before_first_batch=True)
        try:
            while not run.finished:
                step, self._averaged = run.completed, None
                yield step
                if run.stepped or run.mode == "skip":
                    skips = 0
                    run.end_step()
                elif (skips := skips + 1) > _MOST_SKIPS:
                    raise RuntimeError(f"step {step} was not taken in {skips} rounds of the loop; call step() in each, "
                                       "and accumulate gradients in a loop inside it")
        except GeneratorExit:
            if _has_left_the_loop(sys._getframe().f_back):
                run.finish()
        finally:
            run.looping = False

    def finish(self) -> None:
        """Ends the run for all workers, and returns when the model holds their average."""
        self._run.finish()

    def batches(self, loader: Iterable[Any]) -> Iterator[Any]:
        """The loader's batches, pass after pass, which go on in their place after a resume."""
        run, batches = self._run, Batches(loader)
        earlier = sum(isinstance(each, Batches) for each in run.saved.registered.values())
        run.saved.register(f"(batches {earlier})", batches)
        run.knows_its_step = True

        def from_the_start() -> Iterator[Any]:
            run.begin(before_first_batch=True)
            each = iter(batches)
            while True:
                run.before_batch()
                yield next(each)

        return from_the_start()

    def synchronize(self) -> None:
        """Averages the gradients now, where step() would. Call it before clipping, to clip the mean as DDP does.

        It does nothing for an optimizer that works on the gradients before its update, as one that adds noise does.
        """
        if any(_inner_update(part) for part in self._parts):
            return
        if self._prepare() and self._run.mode == "gradient" and not self._is_averaged():
            if all([self._run.average(part) for part in self._parts]):
                self._averaged = [tensor.grad for tensor in parameters_of(self._inner)]

    def _is_averaged(self) -> bool:
        return self._averaged is not None and all(
            tensor.grad is mean for tensor, mean in zip(parameters_of(self._inner), self._averaged))

    def _prepare(self) -> bool:
        """Returns whether there is a step to take."""
        run = self._run
        if run.stepped and not run.has_several:
            run.end_step()
        run.begin(before_first_batch=False)
        run.agree_on_tensors()
        return not run.finished

    def step(self, closure: Closure = None) -> Any:  # type: ignore[override, unused-ignore]
        """Takes the wrapped optimizer's step, and whatever exchange is due with it."""
        if isinstance(self._inner, torch.optim.LBFGS) and self._prepare():
            return self._step_part(self._inner, closure, False)
        with torch.enable_grad():
            loss = None if closure is None else closure()
        self._prepare()
        averaged, self._averaged = self._is_averaged(), None
        # Outside remaining(), the first one ends the step.
        for part in reversed(self._parts):
            if not self._run.finished:
                self._step_part(part, None, averaged)
        return loss

    def _step_part(self, part: torch.optim.Optimizer, closure: Closure, averaged: bool) -> Any:
        """The exchange comes when the update itself begins, and so after any noise that the optimizer adds."""
        run, owner = self._run, _inner_update(part)
        update: Any = owner.step if owner else part.step
        updates = 0

        def exchange_and_update(*args: Any, **kwargs: Any) -> Any:
            nonlocal updates
            updates += 1
            return update(*args, **kwargs) if run.prepare_update(part, averaged) else None

        arguments = [closure] if closure else []
        run.inside_step = True
        try:
            if owner:
                with mock.patch.object(owner, "step", exchange_and_update):
                    loss = part.step(*arguments)
            else:
                loss = exchange_and_update(*arguments)
        finally:
            run.inside_step = False
        if updates and not run.finished:
            run.after_update(part)
        return loss

    def log(self, **values: SupportsFloat) -> None:
        """Numbers for the progress, the metrics, the report and the dashboards, such as train_loss and val_loss."""
        if self._run.worker:
            numbers = {name: float(value.detach() if isinstance(value, torch.Tensor) else value)
                       for name, value in values.items()}
            self._run.worker.logs.append({name: value for name, value in numbers.items() if math.isfinite(value)})

    def register(self, name: str, stateful: Union[Stateful, torch.Generator]) -> None:
        """Keeps a scheduler, a scaler, a loader or a generator in the checkpoints, and restores it after a resume."""
        self._run.saved.register(name, stateful)

    def zero_grad(self, set_to_none: bool = True) -> None:
        self._averaged = None
        self._inner.zero_grad(set_to_none)

    def state_dict(self) -> dict[str, Any]:
        """With the run's step, so that a resumed run can go on from a checkpoint of the script's own."""
        return {**self._inner.state_dict(), _STEP_KEY: self._run.completed}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self._inner.load_state_dict({key: value for key, value in state_dict.items() if key != _STEP_KEY})
        self._run.on_loaded(state_dict.get(_STEP_KEY))

    def add_param_group(self, param_group: dict[str, Any]) -> None:
        """All workers add it in the same step. After a resume it may be there already."""
        given = param_group["params"]
        tensors = [given] if isinstance(given, torch.Tensor) else list(given)
        if not set(map(id, tensors)) <= set(map(id, parameters_of(self._inner))):
            self._parts[0].add_param_group({**param_group, "params": tensors})
        self._run.agree_on_tensors()

    def __getattr__(self, name: str) -> Any:
        # A GradScaler must unscale the gradients itself, as each worker has a scale of its own.
        if name in ("_inner", "_step_supports_amp_scaling"):
            raise AttributeError(name)
        return getattr(self._inner, name)


class _Together:
    """Several optimizers, as a scheduler or a GradScaler sees one."""

    def __init__(self, parts: Sequence[torch.optim.Optimizer]) -> None:
        self._parts = parts
        self.defaults = parts[0].defaults

    @property
    def param_groups(self) -> list[dict[str, Any]]:
        return [group for part in self._parts for group in part.param_groups]

    @property
    def state(self) -> dict[torch.Tensor, Any]:
        return {tensor: state for part in self._parts for tensor, state in part.state.items()}

    def zero_grad(self, set_to_none: bool) -> None:
        for part in self._parts:
            part.zero_grad(set_to_none)

    def state_dict(self) -> dict[str, Any]:
        return {"optimizers": [part.state_dict() for part in self._parts]}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        for part, own in zip(self._parts, state["optimizers"]):
            part.load_state_dict(own)


def _inner_update(optimizer: torch.optim.Optimizer) -> Any:
    """Whose step this one's calls after work of its own: the optimizer that it wraps, or its class in PyTorch."""
    wrapped = [each for each in vars(optimizer).values() if isinstance(each, torch.optim.Optimizer)]
    if len(wrapped) == 1:
        return wrapped[0]
    steps = [kind for kind in type(optimizer).__mro__ if "step" in vars(kind) and kind is not torch.optim.Optimizer]
    if len(steps) > 1 and inspect.unwrap(steps[0].step) is not inspect.unwrap(steps[-1].step):  # type: ignore
        return steps[-1] if "step" in inspect.unwrap(steps[0].step).__code__.co_names else None  # type: ignore
    return None


def _has_left_the_loop(frame: Optional[FrameType]) -> bool:
    """A generator is closed alike by `break` and by an exception. Only the instruction that drops it tells which."""
    while frame and frame.f_code.co_flags & inspect.CO_GENERATOR:
        frame = frame.f_back
    return frame is not None and dis.opname[frame.f_code.co_code[frame.f_lasti]] in ("POP_TOP", "POP_ITER")
