"""Runs a script that was written for torchrun. It keeps its loop, and its DDP models train under the worker's rule."""

import atexit
import functools
import signal
import sys
import threading
import weakref
from typing import Any, Callable, Iterable, Optional

import torch
from torch import distributed, nn
from torch.nn.parallel import DistributedDataParallel
from torch.optim.optimizer import register_optimizer_step_post_hook, register_optimizer_step_pre_hook

from . import _place, _portable
from ._link import Link, encode
from ._losses import LossWatch
from ._machine import PATIENCE
from ._replica import Replica
from ._world import Group, World

_BACKEND = "choco"


def _wrap(owner: Any, name: str, by: Callable[..., Any]) -> None:
    """Replaces a method for all instances, so that no model carries anything that a pickle or a copy would take."""
    original = getattr(owner, name)
    setattr(owner, name, functools.wraps(original)(lambda *args, **kwargs: by(original, *args, **kwargs)))


class Script:
    def __init__(self) -> None:
        self.link = Link()
        self.world = World(self.link, self._before_barrier)
        self._replicas: list[Replica] = []
        self._wrappers: weakref.WeakKeyDictionary[nn.Module, Replica] = weakref.WeakKeyDictionary()
        self._losses = LossWatch(self._show_own)
        self._asked_backend: Any = None
        self._machine_group: Any = None
        self._stepping: set[int] = set()
        self._first_weights: dict[int, str] = {}
        distributed.Backend.register_backend(_BACKEND, lambda *_: Group(self.world), devices=["cpu", "cuda"])
        self._take_over_models()
        register_optimizer_step_pre_hook(self._before_step)
        register_optimizer_step_post_hook(self._after_step)
        _wrap(torch.amp.GradScaler, "step", self._scaled_step)
        atexit.register(self._end)
        if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            # torchrun sends it when another process has failed, and the model is still to be saved.
            signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))

    def init_process_group(self, original: Callable[..., Any], given: dict[str, Any], store: Any) -> None:
        for name, own in (("rank", self.world.rank), ("world_size", self.world.size)):
            if given.get(name, -1) not in (-1, own):
                self.link.refuse(f"the script gives init_process_group a {name} of {given[name]}, where it is {own}; "
                                 "let it read RANK and WORLD_SIZE, and start its processes with torchrun")
        self._asked_backend = given.get("backend") or ("cpu:gloo,cuda:nccl" if torch.cuda.is_available() else "gloo")
        original(_BACKEND, store=store, rank=self.world.rank, world_size=self.world.size, timeout=PATIENCE)
        first = _place.worker() * _place.processes()
        self._machine_group = distributed.new_group(range(first, first + _place.processes()))

    def new_group(self, original: Callable[..., Any], given: dict[str, Any]) -> Any:
        """One of all ranks is the world again, and one inside a worker has the backend that the script asked for."""
        ranks = sorted(given.get("ranks") or range(self.world.size))
        if len({rank // _place.processes() for rank in ranks}) == 1:
            return original(ranks, PATIENCE, given.get("backend") or self._asked_backend)
        if len(ranks) < self.world.size:
            self.link.refuse(f"the script calls new_group for the ranks {ranks}, but a group must lie inside one "
                             "worker or cover them all")
        return original(ranks, PATIENCE, _BACKEND)

    @staticmethod
    def is_world(group: Optional[Any]) -> bool:
        return isinstance(group or distributed.group.WORLD, Group)

    def _take_over_models(self) -> None:
        self._register_hook = DistributedDataParallel.register_comm_hook
        _wrap(DistributedDataParallel, "__init__", self._make_ddp)
        _wrap(DistributedDataParallel, "_pre_forward", self._before_forward)
        for name in ("register_comm_hook", "_register_builtin_comm_hook", "join", "join_hook"):
            _wrap(DistributedDataParallel, name, functools.partial(self._refuse_method, name))
        if self.link.may_step_alone and _place.processes() == 1:
            _wrap(DistributedDataParallel, "forward", self._forward_alone)
        if self.link.may_step_alone:
            _wrap(nn.Module, "train", self._train)
            _wrap(nn.Module, "state_dict", self._state_dict)
            _wrap(nn.Module, "load_state_dict", self._load_state_dict)

    def _refuse_method(self, name: str, *_: Any, **__: Any) -> None:
        instead = "give all ranks as many batches" if "join" in name else "--algorithm compresses in its place"
        self.link.refuse(f"the script calls DistributedDataParallel.{name}, which choco lacks; {instead}")

    def _make_ddp(self, original: Callable[..., Any], ddp: Any, module: nn.Module, *args: Any, **kwargs: Any) -> None:
        """DDP itself covers only this machine, so its own broadcasts and sums never wait for the link."""
        group = kwargs.pop("process_group", None)
        if distributed.get_world_size(group) < self.world.size or kwargs.get("device_mesh"):
            self.link.refuse("the script gives DistributedDataParallel a process_group or a device_mesh, but each "
                             "model must span all ranks")
        original(ddp, module, *args, process_group=self._machine_group, **kwargs)
        trained = {name: tensor for name, tensor in module.named_parameters()
                   if tensor.requires_grad and tensor.numel() > 0 and name not in ddp.parameters_to_ignore}
        same = [replica for replica in self._replicas
                if list(map(id, replica.parameters)) == list(map(id, trained.values()))]
        if same:
            same[0].exchange()
        else:
            self._replicas.append(Replica(len(self._replicas), module, trained, self.world))
        self._wrappers[ddp] = replica = (same or self._replicas)[-1]
        self._register_hook(ddp, replica, lambda state, bucket: self._on_bucket(state, bucket))

    def _on_bucket(self, replica: Replica, bucket: Any) -> Any:
        if bucket.is_last():
            # DDP queues its own last work after this call, and a callback that a callback queues comes after that.
            engine: Any = torch.autograd.Variable._execution_engine
            engine.queue_callback(lambda: engine.queue_callback(lambda: self._after_backward(replica)))
        size = _place.processes()
        if size == 1:
            alone: torch.futures.Future[torch.Tensor] = torch.futures.Future()
            alone.set_result(bucket.buffer())
            return alone
        summed = distributed.all_reduce(bucket.buffer().div_(size), group=self._machine_group, async_op=True)
        return summed.get_future().then(lambda done: done.value()[0])

    def _after_backward(self, replica: Replica) -> None:
        if replica.mode == "gradient":
            replica.average_gradients(self._losses.scale)
        elif replica.steps == 0:
            weights = _portable.digest(replica.parameters[-1])
            if self._first_weights.setdefault(replica.index, weights) != weights:
                self.link.refuse("the script moves its weights without a torch.optim optimizer that holds them, so "
                                 "its steps cannot be counted; use powersgd or allreduce without --gossip-every")

    def _forward_alone(self, original: Callable[..., Any], ddp: Any, *args: Any, **kwargs: Any) -> Any:
        """Nobody shares this process's gradients, so DDP is spared copying them into its buckets and back."""
        replica = self._wrappers.get(ddp)
        if not (replica and replica.steps and replica.mode != "gradient" and torch.is_grad_enabled()
                and ddp.require_backward_grad_sync):
            return original(ddp, *args, **kwargs)
        with ddp.no_sync():
            output = original(ddp, *args, **kwargs)
        ddp.require_forward_param_sync = True  # The next evaluation still takes rank 0's buffers.
        return output

    def _before_forward(self, original: Callable[..., Any], ddp: Any, *args: Any, **kwargs: Any) -> Any:
        replica = self._wrappers.get(ddp)
        if replica and torch.is_grad_enabled():
            replica.show_own()
        if replica and not ddp.module.training and not torch.is_grad_enabled() and ddp.will_sync_module_buffers():
            replica.take_rank_zeros_buffers()
        return original(ddp, *args, **kwargs)

    def _holding(self, tensors: Iterable[torch.Tensor]) -> list[Replica]:
        held = set(map(id, tensors))
        return [replica for replica in self._replicas if not held.isdisjoint(map(id, replica.parameters))]

    def _stepped_by(self, optimizer: torch.optim.Optimizer) -> list[Replica]:
        return self._holding(tensor for group in optimizer.param_groups for tensor in group["params"])

    def _before_step(self, optimizer: torch.optim.Optimizer, *_: Any) -> None:
        self._stepping.add(id(optimizer))
        self._show_own()

    def _after_step(self, optimizer: torch.optim.Optimizer, *_: Any) -> None:
        """An optimizer may step another inside its own step, and that is no second step."""
        outermost = self._stepping == {id(optimizer)}
        self._stepping.discard(id(optimizer))
        if outermost:
            self._end_step(optimizer)

    def _scaled_step(self, original: Callable[..., Any], scaler: Any, optimizer: Any, *args: Any, **kwargs: Any) -> Any:
        """A step that only this worker's scaler skips still counts, or the workers' rounds would part."""
        before = [replica.steps for replica in self._replicas]
        result = original(scaler, optimizer, *args, **kwargs)
        if before == [replica.steps for replica in self._replicas]:
            self._end_step(optimizer)
        return result

    def _end_step(self, optimizer: torch.optim.Optimizer) -> None:
        stepped = self._stepped_by(optimizer)
        for replica in stepped:
            replica.end_step()
        if stepped:
            self.link.tell({"event": "step", "steps": max(replica.steps for replica in self._replicas),
                            "loss": self._losses.take(), "lr": float(optimizer.param_groups[0].get("lr") or 0)})

    def _show_own(self) -> None:
        for replica in self._replicas:
            replica.show_own()

    def _before_barrier(self) -> None:
        """All ranks wait here anyway, and often before one of them saves. So the shared model is brought up to date."""
        for replica in self._replicas:
            replica.exchange()

    def _train(self, original: Callable[..., Any], module: nn.Module, mode: bool = True) -> Any:
        for replica in self._replicas:
            if module is replica.module:
                replica.show_own() if mode else replica.show_shared()
        return original(module, mode)

    def _state_dict(self, original: Callable[..., Any], module: nn.Module, *args: Any, **kwargs: Any) -> Any:
        for replica in self._holding(module.parameters(recurse=False)):
            replica.show_shared()
            replica.saved_step = replica.shared_step if replica.mode == "parameters" else -1
        return original(module, *args, **kwargs)

    def _load_state_dict(self, original: Callable[..., Any], module: nn.Module, *args: Any, **kwargs: Any) -> Any:
        replicas = self._holding(module.parameters())
        for replica in replicas:
            replica.show_shared()
        result = original(module, *args, **kwargs)
        for replica in replicas:
            replica.on_loaded()
        return result

    def _end(self) -> None:
        """However the script ends, the worker gets its models."""
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, signal.SIG_IGN)
        shown = max((replica.saved_step for replica in self._replicas), default=-1)
        try:
            moved = encode(bytes(replica.has_moved for replica in self._replicas))
            how = "raised" if hasattr(sys, "last_value") else "ended"
            self.link.ask({"event": "exit", "name": how, "steps": shown, "payload": moved},
                          lambda order: self._replicas[int(order["vector"].split()[-1])].vector(order), self._save)
        except (SystemExit, OSError):
            pass  # The worker has gone.

    def _save(self, path: str) -> None:
        for replica in self._replicas:
            replica.settle()
            replica.forget_shared()
        modules = list(dict.fromkeys(replica.module for replica in self._replicas))
        frozen = {id(tensor) for module in modules for tensor in module.parameters() if not tensor.requires_grad}
        trained = {id(tensor) for replica in self._replicas for tensor in replica.parameters}
        _portable.save_model(modules, frozen - trained, path)
