"""Trains a PyTorch model together with other workers. Start the script with `choco launch -- python train.py`."""

import os
import sys
from typing import SupportsFloat, TypeVar, Union

import torch

from . import _accelerate, _place, _run, _signals
from ._channel import VERSION as __version__
from ._optimizer import Optimizer

__all__ = ["Optimizer", "__version__", "is_leader", "local_rank", "mean", "rank", "workers"]

_Value = TypeVar("_Value", bound=Union[torch.Tensor, float])

if "_chocosgd._startup" in sys.modules:
    sys.modules["_chocosgd._startup"].show_this_machine()
if "CHOCO_WORKER_PID" in os.environ:
    _signals.shield_loaders()
    if _place.processes() == 1:
        _accelerate.isolate()


def rank() -> int:
    """This worker's place among all, from 0."""
    return _place.worker()


def workers() -> int:
    """How many workers the run began with. One that joins later has a rank beyond that."""
    return _place.workers()


def local_rank() -> int:
    """This process's place among those on its machine, which is the index of its GPU."""
    return int(os.environ.get("LOCAL_RANK", "0"))


def is_leader() -> bool:
    """Whether this is the first process of the lowest rank that is still there."""
    run = _run.current()
    return _place.process() == 0 and (run.leads if run else rank() == 0)


def mean(value: _Value, weight: SupportsFloat = 1) -> _Value:
    """A number or a small tensor, averaged over the workers. All must call it at the same place.

    In the step in which the workers change, each gets its own value back.
    """
    run = _run.current()
    if run is None and "CHOCO_SOCKET" in os.environ:
        raise RuntimeError("the workers meet in chocosgd.Optimizer, so call chocosgd.mean after that")
    own = torch.as_tensor(value, dtype=torch.float64).detach().cpu()
    pooled = run.mean(own, float(weight)) if run else own
    if isinstance(value, torch.Tensor):
        return pooled.to(value.device, value.dtype if value.is_floating_point() else None)  # type: ignore
    return pooled.tolist()
