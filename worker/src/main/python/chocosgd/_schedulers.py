"""Finds a script's schedulers, and moves them to where another worker's or a checkpoint's stand."""

import gc
import warnings
from typing import Any, Sequence

import torch
from torch.optim.lr_scheduler import LRScheduler


def of(optimizers: Sequence[torch.optim.Optimizer]) -> dict[str, Any]:
    """By names that last. An optimizer does not know them, and a library's loop keeps its own out of reach."""
    found = [each for each in gc.get_objects() if issubclass(type(each), LRScheduler) and hasattr(each, "last_epoch")]
    parts = [part for whole in found for part in getattr(whole, "_schedulers", [])]
    named: dict[str, Any] = {}
    for index, optimizer in enumerate(optimizers):
        for each in found:
            groups = getattr(getattr(each, "optimizer", None), "param_groups", None)
            if groups and groups[0] is optimizer.param_groups[0] and each not in parts:
                name = type(each).__name__ + (f" of optimizer {index}" if index else "")
                named[name + "'" * sum(other.rstrip("'") == name for other in named)] = each
    return named


def follows_a_figure(scheduler: Any) -> bool:
    return hasattr(scheduler, "patience")


def move(scheduler: Any, position: int) -> None:
    """One that follows a figure has no place to go to, and keeps the rate that it is given."""
    if follows_a_figure(scheduler):
        return
    if scheduler.last_epoch > position:
        scheduler.last_epoch = position - 1
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for _ in range(position - scheduler.last_epoch):
            scheduler.step()
