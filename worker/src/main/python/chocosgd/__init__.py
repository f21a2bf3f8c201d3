"""Trains a PyTorch model together with other workers. Start the script with `choco launch -- python train.py`."""

import os

from . import _accelerate
from ._channel import VERSION as __version__
from ._optimizer import Optimizer

__all__ = ["Optimizer", "__version__", "local_rank", "rank", "workers"]

if "CHOCO_SOCKET" in os.environ:
    _accelerate.isolate()


def rank() -> int:
    """This worker's place among all, from 0."""
    return int(os.environ.get("CHOCO_RANK", "0"))


def workers() -> int:
    """How many workers the run began with. One that joins later has a rank beyond that."""
    return int(os.environ.get("CHOCO_WORKERS", "1"))


def local_rank() -> int:
    """This worker's place among those on its machine, which is the index of its GPU."""
    return int(os.environ.get("LOCAL_RANK", "0"))
