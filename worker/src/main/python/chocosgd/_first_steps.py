"""Finds, in a run's first steps, the faults of a script that would else train on in silence."""

import zlib

import torch

from ._tensors import Tensors, checksum
from ._worker import Worker

STEPS = 3
_BITS = 24


class FirstSteps:
    def __init__(self, tensors: Tensors) -> None:
        self._tensors = tensors
        self._gradients: list[str] = []

    def note_gradients(self, parameters: list[torch.Tensor]) -> None:
        """This worker's own, to five digits, so that two kinds of processor agree."""
        sums = [checksum(parameter.grad) for parameter in parameters if parameter.grad is not None]
        self._gradients.append("{:.4e} {:.4e}".format(*map(sum, zip((0.0, 0.0), *sums))))

    def check(self, worker: Worker, one_model: bool) -> None:
        """Only bits of a hash leave, in a sum, and the size of the weights, which all should have."""
        hashed = zlib.crc32(repr(self._gradients).encode())
        squares = sum(checksum(tensor)[1] for tensor in self._tensors.trainable.values()) if one_model else 0
        own = torch.tensor([1, squares, *(hashed >> bit & 1 for bit in range(_BITS))], dtype=torch.float64)
        total, pooled = worker.sum("check", own)
        mean = total / total[0]
        # A gradient that never changes comes from no rows.
        if pooled and torch.equal(mean[2:], own[2:]) and len(set(self._gradients)) > 1:
            worker.refuse("all workers computed the same gradients, so they train on the same batches. Give each its "
                          "own shard, as in data[chocosgd.rank()::chocosgd.workers()], and a seed of its own; or leave "
                          "chocosgd out and run the script as it is, so that its library shards the data")
        if pooled and abs(squares - float(mean[1])) > 1e-5 * float(mean[1]):
            worker.refuse("the workers' weights have parted in the first steps, though all got the same gradient. The "
                          "script or its optimizer moves them by something of its own; let it step on .grad alone, or "
                          "give --gossip-every 2, under which the weights themselves are averaged")
