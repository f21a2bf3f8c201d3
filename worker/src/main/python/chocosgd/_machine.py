"""The processes of one worker, which meet through a file and talk through Gloo on loopback."""

import ctypes
import datetime
import pickle
from typing import Any, Sequence

import torch
from torch import distributed

from . import _place

# The others wait here for as long as the first process waits for the link. One that dies closes its connections.
PATIENCE = datetime.timedelta(days=7)


def to_bytes(tensor: torch.Tensor) -> bytes:
    plain = tensor.detach().to_dense().cpu().contiguous()
    return bytes((ctypes.c_char * (plain.numel() * plain.element_size())).from_address(plain.data_ptr()))


def from_bytes(data: bytes, dtype: torch.dtype = torch.uint8) -> torch.Tensor:
    return torch.frombuffer(bytearray(data), dtype=dtype) if data else torch.empty(0, dtype=dtype, device="cpu")


def store(name: str) -> Any:
    return distributed.FileStore(_place.file(name), -1)


class Machine:
    """With one process, each call returns at once."""

    def __init__(self) -> None:
        self.size, self.first = _place.processes(), _place.process() == 0
        self._group: Any = None
        if self.size > 1:
            self._group = distributed.ProcessGroupGloo(store("machine"), _place.process(), self.size, PATIENCE)

    def gather(self, value: Any) -> list[Any]:
        """Gives each process the values of all."""
        if self.size == 1:
            return [value]
        own = from_bytes(pickle.dumps(value))
        lengths = [int(length) for length in self._gather(torch.tensor([len(own)], device="cpu"))]
        padded = torch.nn.functional.pad(own, (0, max(lengths) - len(own)))
        return [pickle.loads(to_bytes(part[:length])) for part, length in zip(self._gather(padded), lengths)]

    def _gather(self, own: torch.Tensor) -> list[torch.Tensor]:
        parts = [torch.empty_like(own) for _ in range(self.size)]
        self._group.allgather([parts], [own]).wait()
        return parts

    def of_first(self, value: Any) -> Any:
        return self.gather(value if self.first else None)[0]

    def spread(self, tensors: Sequence[torch.Tensor]) -> None:
        """Gives the first process's values to the others."""
        self._in_place(tensors, lambda flat: self._group.broadcast(flat, 0).wait())

    def average(self, tensors: Sequence[torch.Tensor]) -> None:
        self._in_place(tensors, lambda flat: self._group.allreduce([flat.div_(self.size)]).wait())

    @torch.no_grad()
    def _in_place(self, tensors: Sequence[torch.Tensor], call: Any) -> None:
        if self.size == 1:
            return
        for kind in dict.fromkeys((tensor.dtype, tensor.is_cuda) for tensor in tensors):
            alike = [tensor.data for tensor in tensors if (tensor.dtype, tensor.is_cuda) == kind]
            flat = torch.cat([tensor.reshape(-1) for tensor in alike])
            call(flat)
            for tensor, part in zip(alike, flat.split([tensor.numel() for tensor in alike])):
                tensor.copy_(part.view(tensor.shape))
