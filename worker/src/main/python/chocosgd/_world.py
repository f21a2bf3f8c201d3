"""One torch.distributed over all processes of all workers. Its calls are exact, and outlive the loss of a worker."""

import functools
import pickle
from typing import Any, Callable, Optional, Sequence

import torch
from torch import distributed
from torch._C._distributed_c10d import _create_work_from_future
from torch.distributed import ReduceOp

from . import _place
from ._link import Link
from ._machine import from_bytes, to_bytes

Tensors = Sequence[torch.Tensor]

_FOLDS: dict[str, Callable[[torch.Tensor, torch.Tensor], torch.Tensor]] = {
    "SUM": torch.add, "AVG": torch.add, "PRODUCT": torch.mul, "MIN": torch.minimum, "MAX": torch.maximum,
    "BAND": torch.bitwise_and, "BOR": torch.bitwise_or, "BXOR": torch.bitwise_xor}


def _done(result: Any = None) -> Any:
    future: torch.futures.Future[Any] = torch.futures.Future()
    future.set_result(result)
    return _create_work_from_future(future)


def _named(call: str, tensor: torch.Tensor) -> str:
    return f"{call} of {tensor.numel()} {str(tensor.dtype).removeprefix('torch.')}"


def _fill(target: torch.Tensor, values: torch.Tensor) -> None:
    target.data.copy_(values.view(target.shape))


class World:
    """The exchanges themselves. A lost worker's processes count as copies of the lowest one that is left."""

    def __init__(self, link: Link, before_barrier: Callable[[], None]) -> None:
        self.link, self.before_barrier = link, before_barrier
        self._each = link.machine.size
        self.rank, self.size = _place.worker() * self._each + _place.process(), _place.workers() * self._each

    def gather(self, name: str, data: bytes) -> list[bytes]:
        here = self.link.gather_here(name, data)
        lengths = to_bytes(torch.tensor([len(part) for part in here], device="cpu"))
        parts = self.link.share(name, lengths + b"".join(here))
        gathered = []
        for worker in range(_place.workers()):
            part, at = parts.get(worker, parts[min(parts)]), len(lengths)
            for length in from_bytes(part[:at], torch.int64).tolist():
                gathered.append(part[at:at + length])
                at += length
        return gathered

    def broadcast(self, name: str, data: bytes, source: int) -> bytes:
        """If the source is lost, the next worker's process in the same place speaks for it."""
        name, process = f"{name} from rank {source}", source % self._each
        own = self.link.gather_here(name, data if _place.process() == process else b"")[process]
        for offset in range(_place.workers()):
            worker = (source // self._each + offset) % _place.workers()
            parts = self.link.share(name, own if worker == _place.worker() else b"", worker)
            if worker in parts:
                return parts[worker]
        raise AssertionError("this worker itself was among the sources")

    def reduce(self, call: str, tensor: torch.Tensor, op: Any) -> torch.Tensor:
        kind = next((kind for kind in _FOLDS if op == getattr(ReduceOp, kind)), "")
        if not kind or tensor.is_sparse:
            self.link.refuse(f"the script calls {call} on a sparse tensor or with {op}, which choco lacks")
        name = _named(f"{call}({kind})", tensor)

        def fold(parts: Any) -> torch.Tensor:
            return functools.reduce(_FOLDS[kind], (from_bytes(part, tensor.dtype) for part in parts))

        parts = self.link.share(name, to_bytes(fold(self.link.gather_here(name, to_bytes(tensor)))))
        total = fold(parts.values())
        scale = {"SUM": _place.workers() / len(parts), "AVG": 1 / (len(parts) * self._each)}.get(kind, 1)
        if scale == 1 or total.dtype == torch.bool:
            return total
        return total * scale if total.is_floating_point() or total.is_complex() else (total.double() * scale).round()

    def gather_tensors(self, call: str, tensor: torch.Tensor) -> list[torch.Tensor]:
        return [from_bytes(part, tensor.dtype) for part in self.gather(_named(call, tensor), to_bytes(tensor))]

    def exchange_objects(self, call: str, given: dict[str, Any]) -> None:
        """As under torchrun, this unpickles what the other workers send."""
        root = next((given[key] for key in ("src", "group_src", "dst", "group_dst") if given.get(key) is not None), 0)
        if call == "broadcast_object_list":
            objects = given["object_list"]
            sent = self.broadcast(call, pickle.dumps(objects), root)
            if self.rank != root:
                objects[:] = pickle.loads(sent)
        elif call == "scatter_object_list":
            sent = self.broadcast(call, pickle.dumps(given.get("scatter_object_input_list")), root)
            given["scatter_object_output_list"][0] = pickle.loads(sent)[self.rank]
        else:
            parts = self.gather(call, pickle.dumps(given["obj"]))
            if call == "all_gather_object" or self.rank == root:
                given.get("object_list", given.get("object_gather_list"))[:] = map(pickle.loads, parts)


class Group(distributed.ProcessGroup):
    """The world as PyTorch calls it. Each call has ended when it returns."""

    def __init__(self, world: World) -> None:
        super().__init__(world.rank, world.size)
        self._world, self._name = world, ""

    def getBackendName(self) -> str:
        return "choco"

    def _set_group_name(self, name: str) -> None:
        self._name = name

    def _set_group_desc(self, description: str) -> None:
        pass

    @property
    def group_name(self) -> str:  # type: ignore[override, unused-ignore]
        return self._name

    def barrier(self, opts: Any = None) -> Any:
        self._world.before_barrier()
        self._world.gather("barrier", b"")
        return _done()

    def allreduce(self, tensors: Tensors, opts: Any = None) -> Any:
        for tensor in tensors:
            _fill(tensor, self._world.reduce("all_reduce", tensor, getattr(opts, "reduceOp", ReduceOp.SUM)))
        return _done(tensors)

    allreduce_coalesced = allreduce

    def reduce(self, tensors: Tensors, opts: Any) -> Any:
        total = self._world.reduce(f"reduce to rank {opts.rootRank} ", tensors[0], opts.reduceOp)
        if self._world.rank == opts.rootRank:
            _fill(tensors[0], total)
        return _done(tensors)

    def broadcast(self, tensors: Tensors, opts: Any) -> Any:
        for tensor in tensors:
            sent = self._world.broadcast(_named("broadcast", tensor), to_bytes(tensor), opts.rootRank)
            _fill(tensor, from_bytes(sent, tensor.dtype))
        return _done(tensors)

    def allgather(self, outputs: Sequence[Tensors], inputs: Tensors, opts: Any = None) -> Any:
        for targets, own in zip(outputs, inputs):
            for target, part in zip(targets, self._world.gather_tensors("all_gather", own)):
                _fill(target, part)
        return _done(outputs)

    def _allgather_base(self, output: torch.Tensor, own: torch.Tensor, opts: Any = None) -> Any:
        _fill(output, torch.cat(self._world.gather_tensors("all_gather", own)))
        return _done([output])

    all_gather_single = _allgather_base

    def gather(self, outputs: Sequence[Tensors], inputs: Tensors, opts: Any) -> Any:
        parts = self._world.gather_tensors(f"gather to rank {opts.rootRank}", inputs[0])
        for target, part in zip(outputs[0] if outputs else [], parts):
            _fill(target, part)
        return _done(outputs)

    def scatter(self, outputs: Tensors, inputs: Sequence[Tensors], opts: Any) -> Any:
        own = outputs[0]
        whole = torch.stack(list(inputs[0]) if inputs else [own] * self._world.size)
        sent = self._world.broadcast(_named("scatter", own), to_bytes(whole), opts.rootRank)
        return self._take_own_part(own, from_bytes(sent, own.dtype))

    def reduce_scatter(self, outputs: Tensors, inputs: Sequence[Tensors], opts: Any) -> Any:
        return self._reduce_scatter_base(outputs[0], torch.stack(list(inputs[0])), opts)

    def _reduce_scatter_base(self, output: torch.Tensor, whole: torch.Tensor, opts: Any) -> Any:
        return self._take_own_part(output, self._world.reduce("reduce_scatter", whole, opts.reduceOp))

    reduce_scatter_single = _reduce_scatter_base

    def _take_own_part(self, output: torch.Tensor, whole: torch.Tensor) -> Any:
        _fill(output, whole.view(self._world.size, output.numel())[self._world.rank])
        return _done([output])

    def _lacks(self, call: str) -> Optional[Any]:
        self._world.link.refuse(f"the script calls {call}, which choco lacks between workers; use all_gather")

    def send(self, *args: Any) -> Any:
        return self._lacks("send")

    def recv(self, *args: Any) -> Any:
        return self._lacks("recv")

    recv_anysource = recv

    def alltoall(self, *args: Any) -> Any:
        return self._lacks("all_to_all")

    alltoall_base = all_to_all_single = alltoall
