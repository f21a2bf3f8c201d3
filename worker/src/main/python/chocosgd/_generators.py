"""The random generators from which a script draws without naming one."""

import random
import sys
from typing import Any, Iterable

import torch


def capture(tensors: Iterable[torch.Tensor]) -> dict[str, Any]:
    """With the generator of the GPU that holds the tensors, which need not be the current one."""
    numpy, gpu = sys.modules.get("numpy"), _gpu(tensors)
    return {"python": random.getstate(), "torch": torch.get_rng_state(),
            "cuda": torch.cuda.get_rng_state(gpu) if torch.cuda.is_initialized() else None,
            "numpy": numpy.random.get_state() if numpy else None}


def restore(states: dict[str, Any], tensors: Iterable[torch.Tensor]) -> None:
    random.setstate(states["python"])
    torch.set_rng_state(states["torch"])
    if states["cuda"] is not None and torch.cuda.is_available():
        torch.cuda.set_rng_state(states["cuda"], _gpu(tensors))
    if states["numpy"] is not None and "numpy" in sys.modules:
        sys.modules["numpy"].random.set_state(states["numpy"])


def _gpu(tensors: Iterable[torch.Tensor]) -> Any:
    return next((tensor.device for tensor in tensors if tensor.is_cuda), "cuda")


def reseed(shift: int, others: Iterable[torch.Generator]) -> None:
    """Sends them all another way, and one of its own for each shift."""
    seed = (int(torch.randint(1 << 31, (), device="cpu")) + shift) % (1 << 32)
    torch.manual_seed(seed)
    random.seed(random.getrandbits(32) + shift)
    if numpy := sys.modules.get("numpy"):
        numpy.random.seed(seed)
    for index, generator in enumerate(others, 1):
        generator.manual_seed(seed + (index << 32) + index)
