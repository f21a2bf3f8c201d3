"""One DistributedDataParallel model of an unchanged script, as the worker's rule sees it."""

import json
from typing import Any, Optional

import torch
from torch import nn

from . import _portable
from ._flat import Remainders, touched
from ._link import Link, encode
from ._machine import from_bytes, to_bytes
from ._world import World


class Replica:
    """With local steps it has two sets of weights: its own, and the shared ones of the last round.

    It shows the shared ones to an evaluation and to `state_dict`, by swapping the parameters' storage. `mode` is
    `gradient` while each gradient is averaged, `parameters` under local steps, and `gossip`.
    """

    def __init__(self, index: int, module: nn.Module, trained: dict[str, torch.Tensor], world: World) -> None:
        self.index, self.module, self.parameters = index, module, list(trained.values())
        self.steps = self._due = 0
        self.mode = "gradient"
        # The last step that all of the shared weights have in them; and the same, when they were last saved.
        self.shared_step, self.saved_step = 0, -1
        self._world = world
        self._link: Link = world.link
        self._remainders = Remainders()
        self._hidden: Optional[list[torch.Tensor]] = None
        self._shows_shared = False
        self.take_rank_zeros()
        self._stop({"event": "model", "tensors": [_portable.describe(name, tensor, "trainable")
                                                  for name, tensor in trained.items()]})

    def take_rank_zeros(self) -> None:
        """As DDP does at its start, but only for the tensors that differ."""
        self.show_own()
        named = {**dict(self.module.named_parameters()), **dict(self.module.named_buffers())}
        form = _portable.digest(from_bytes(repr([(t.shape, t.dtype) for t in named.values()]).encode()))
        name = f"DistributedDataParallel of {sum(t.numel() for t in named.values())} numbers in the form {form[:8]}"
        digests = json.dumps([_portable.digest(tensor) for tensor in named.values()]).encode()
        for tensor, *versions in zip(named.values(), *map(json.loads, self._world.gather(name, digests))):
            if len(set(versions)) > 1:
                sent = self._world.broadcast("DistributedDataParallel's start", to_bytes(tensor), 0)
                tensor.data.copy_(from_bytes(sent, tensor.dtype).view(tensor.shape))

    @torch.no_grad()
    def average_gradients(self, scale: float) -> None:
        """A GradScaler's scale is taken off, as the rule carries errors from step to step."""
        own = [parameter.grad for parameter in self.parameters]
        dense = [torch.zeros_like(parameter) if gradient is None else gradient.to_dense()
                 for parameter, gradient in zip(self.parameters, own)]
        finite = bool(torch.stack([gradient.sum(dtype=torch.float32).cpu() for gradient in dense]).isfinite().all())
        self._link.gather_here(f"backward() of model {self.index}", None)
        flags = bytes([not finite, *(gradient is not None for gradient in own)])
        answer = self._link.ask({"event": "gradient", "model": self.index, "payload": encode(flags),
                                 "scale": scale if finite else 0}, lambda order: dense)
        overflowed, *used = map(any, zip(*self._link.parts(answer).values()))
        self._link.machine.spread(dense)
        sparse = {id(layer.weight) for layer in self.module.modules() if getattr(layer, "sparse", None) is True}
        for parameter, mean, is_used in zip(self.parameters, dense, used):
            if is_used:
                mean = mean.fill_(float("nan")) if overflowed else mean
                parameter.grad = mean.to_sparse(1) if id(parameter) in sparse else mean

    @property
    def has_moved(self) -> bool:
        """Whether it has taken local steps that the shared weights lack."""
        return self.mode == "parameters" and self.steps > self.shared_step

    def end_step(self) -> None:
        self.steps += 1
        if self.steps >= self._due:
            self._take_round("turn")

    def exchange(self) -> None:
        """Brings the shared weights up to date."""
        if self.has_moved:
            self._take_round("barrier")

    def _take_round(self, why: str) -> None:
        self._link.gather_here(f"a round of model {self.index}", None)
        self._stop({"event": "round", "name": why})

    def _stop(self, event: dict[str, Any]) -> None:
        """The worker says how the steps go on, and after how many to stop again."""
        answer = self._link.machine.of_first(self._ask(event))
        for name, stretch in answer["loaded"].items():
            self._link.machine.spread(touched(self._tensors(name), stretch))
        self.mode, self._due = answer["mode"], self.steps + answer["due"]
        self.shared_step = max(self.shared_step, self.steps - answer["lag"])
        if self.mode == "parameters" and self._hidden is None:
            self._keep_shared()

    def on_loaded(self) -> None:
        """The script has loaded weights into those that were shown, and training goes on from them."""
        if self._hidden is not None:
            self._keep_shared()
            self.shared_step = self.steps
            self._ask({"event": "loaded"})

    def show_shared(self) -> None:
        self._show(shared=True)

    def show_own(self) -> None:
        self._show(shared=False)

    def _show(self, shared: bool) -> None:
        if self._hidden is not None and shared != self._shows_shared:
            self._shows_shared = shared
            for index, parameter in enumerate(self.parameters):
                shown = parameter.data
                parameter.data, self._hidden[index] = self._hidden[index].to(shown.device, shown.dtype), shown

    def forget_shared(self) -> None:
        self.show_own()
        self._hidden = None

    def _keep_shared(self) -> None:
        self._hidden = [parameter.detach().clone() for parameter in self.parameters]

    def vector(self, order: dict[str, Any]) -> list[torch.Tensor]:
        self.show_own()
        tensors = self._tensors(order["vector"])
        return self._remainders.around(tensors, order) if tensors is self.parameters else tensors

    def _tensors(self, vector: str) -> list[torch.Tensor]:
        return self._hidden or [] if vector.startswith("shared") else self.parameters

    def settle(self) -> None:
        self._remainders.settle(self.parameters)

    def _ask(self, event: dict[str, Any]) -> dict[str, Any]:
        self.show_own()
        answer = self._link.ask({**event, "model": self.index}, self.vector)
        self.settle()
        return answer

    def take_rank_zeros_buffers(self) -> None:
        """Before an evaluation. Rank 0 does not wait, and the others keep their own if it evaluates nothing."""
        buffers = [buffer for buffer in self.module.buffers() if buffer.numel() > 0]
        if not buffers:
            return
        own = b"".join(map(to_bytes, buffers)) if self._world.rank == 0 else b""
        answer = self._link.ask({"event": "note", "name": f"the buffers of model {self.index} at step {self.steps}",
                                 "payload": encode(own)})
        sent, at = self._link.parts(answer).get(0), 0
        for buffer in buffers if sent else []:
            length = buffer.numel() * buffer.element_size()
            buffer.data.copy_(from_bytes((sent or b"")[at:at + length], buffer.dtype).view(buffer.shape))
            at += length
