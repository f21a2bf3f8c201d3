"""Keeps a script's schedulers at the run's step, which starts later after a resume and may jump after a return."""

import gc
import warnings
from typing import Any

import torch
from torch.optim.lr_scheduler import LRScheduler


def of(optimizer: torch.optim.Optimizer) -> list[LRScheduler]:
    """An optimizer does not know its schedulers, and a library's loop keeps its own out of the script's reach."""
    found = [each for each in gc.get_objects() if issubclass(type(each), LRScheduler)
             and getattr(getattr(each, "optimizer", None), "param_groups", None) is optimizer.param_groups]
    parts = [part for whole in found for part in getattr(whole, "_schedulers", [])]
    return [each for each in found if each not in parts and hasattr(each, "last_epoch")]


def advance(scheduler: Any, step: int) -> None:
    """Brings a scheduler that follows the steps to where the others' stand."""
    if isinstance(scheduler, LRScheduler) and not hasattr(scheduler, "patience"):
        if scheduler.last_epoch > step:
            scheduler.last_epoch = step - 1
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for _ in range(step - scheduler.last_epoch):
                scheduler.step()
