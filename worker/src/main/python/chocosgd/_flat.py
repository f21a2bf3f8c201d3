"""Tensors of any device, type and memory format as one vector of float32, copied through a window."""

import bisect
import itertools
from typing import Any, Iterator, Optional, Sequence

import torch


class Window:
    """The memory that both processes see. A GPU copies through a pinned twin of it."""

    def __init__(self, shared: torch.Tensor) -> None:
        self._shared = shared
        self._pinned: Optional[torch.Tensor] = None

    @torch.no_grad()
    def fill(self, tensors: Sequence[torch.Tensor], start: int, count: int) -> None:
        """Copies that stretch of the tensors' vector into the window."""
        staging, gpus = self._staging(tensors)
        for tensor, first, last, at in _pieces(tensors, start, count):
            target = staging[at:at + last - first]
            if last - first == tensor.numel():
                target.view(tensor.shape).copy_(tensor, non_blocking=tensor.is_cuda)
            else:
                target.copy_(tensor.reshape(-1)[first:last], non_blocking=tensor.is_cuda)
        _wait_for(gpus)
        if gpus:
            self._shared[:count] = staging[:count]

    @torch.no_grad()
    def drain(self, tensors: Sequence[torch.Tensor], start: int, count: int) -> None:
        """Copies the window into that stretch of the tensors' vector."""
        staging, gpus = self._staging(tensors)
        if gpus:
            staging[:count] = self._shared[:count]
        for parameter, first, last, at in _pieces(tensors, start, count):
            # Through .data, autograd does not take it for a change.
            tensor, source = parameter.data, staging[at:at + last - first]
            if last - first == tensor.numel():
                tensor.copy_(source.view(tensor.shape), non_blocking=tensor.is_cuda)
            else:
                whole = tensor.contiguous()
                whole.view(-1)[first:last].copy_(source, non_blocking=tensor.is_cuda)
                if whole is not tensor:
                    tensor.copy_(whole)
        _wait_for(gpus)

    def _staging(self, tensors: Sequence[torch.Tensor]) -> tuple[torch.Tensor, set[torch.device]]:
        gpus = {tensor.device for tensor in tensors if tensor.is_cuda}
        if not gpus:
            return self._shared, gpus
        if self._pinned is None:
            self._pinned = torch.empty(len(self._shared), dtype=torch.float32, device="cpu", pin_memory=True)
        return self._pinned, gpus


class Remainders:
    """What rounding to 16 bits takes from the worker's float32 weights. Small moves add up here until they count."""

    def __init__(self) -> None:
        self._kept: dict[int, torch.Tensor] = {}
        self._wide: dict[int, torch.Tensor] = {}
        self._loaded: set[int] = set()

    @torch.no_grad()
    def around(self, parameters: Sequence[torch.Tensor], order: dict[str, Any]) -> list[torch.Tensor]:
        """The parameters, with float32 copies in place of the narrow ones that an order is to read or write."""
        for tensor in touched(parameters, order):
            if tensor.element_size() < 4 and id(tensor) not in self._wide:
                self._wide[id(tensor)] = tensor.float() + self._kept.get(id(tensor), 0)
            if order["do"] == "load":
                self._loaded.add(id(tensor))
        return [self._wide.get(id(tensor), tensor) for tensor in parameters]

    @torch.no_grad()
    def settle(self, parameters: Sequence[torch.Tensor]) -> None:
        """Call it before the script uses its weights again."""
        for tensor in parameters if self._wide else []:
            if id(tensor) in self._loaded and (wide := self._wide.get(id(tensor))) is not None:
                tensor.data.copy_(wide)
                self._kept[id(tensor)] = wide.sub_(tensor)
        self._wide, self._loaded = {}, set()


def touched(tensors: Sequence[torch.Tensor], order: dict[str, Any]) -> list[torch.Tensor]:
    """Those that have a part in the stretch of their vector that an order is about."""
    return [tensor for tensor, *_ in _pieces(tensors, order["start"], order["count"])]


def _wait_for(gpus: set[torch.device]) -> None:
    for gpu in gpus:
        torch.cuda.current_stream(gpu).synchronize()


def note_load(loaded: dict[str, Any], order: dict[str, Any]) -> None:
    """Keeps for each vector, in the form of an order, one stretch that covers all that has been loaded."""
    stretch = loaded.get(order["vector"], order)
    start = min(stretch["start"], order["start"])
    end = max(each["start"] + each["count"] for each in (stretch, order))
    loaded[order["vector"]] = {"start": start, "count": end - start}


def _pieces(tensors: Sequence[torch.Tensor], start: int, count: int) -> Iterator[tuple[torch.Tensor, int, int, int]]:
    """Each tensor in the stretch, the range of it that is, and where that lies in the window."""
    offsets = [0, *itertools.accumulate(tensor.numel() for tensor in tensors)]
    for index in range(bisect.bisect_right(offsets, start) - 1, len(tensors)):
        first, last = max(start, offsets[index]), min(start + count, offsets[index + 1])
        if first >= start + count:
            return
        yield tensors[index], first - offsets[index], last - offsets[index], first - start
