"""Replaces an optimizer's gradients by the workers' mean."""

import zlib
from typing import Optional

import torch

from ._channel import Message
from ._machine import Machine
from ._tensors import Tensors
from ._worker import Worker

# The workers vote on each bit of a hash of their rates, beside the gradient.
_VOTES = 16


def parameters_of(optimizer: torch.optim.Optimizer) -> list[torch.Tensor]:
    return [parameter for group in optimizer.param_groups for parameter in group["params"]]


class Gradients:
    def __init__(self, tensors: Tensors, worker: Worker, machine: Machine) -> None:
        self._tensors, self._worker, self._machine = tensors, worker, machine
        self._told_of_rates = False
        self.rates_differ = False

    def average(self, optimizer: torch.optim.Optimizer, in_turn: bool) -> Optional[Message]:
        """Returns the worker's next order, or None if this worker's own gradient is not finite.

        With optimizers that step `in_turn`, the others' tensors sit this round out.
        """
        parameters, mine = list(self._tensors.trainable.values()), set(map(id, parameters_of(optimizer)))
        dense, used = self._dense(parameters, mine)
        if not bool(torch.stack([gradient.sum(dtype=torch.float32).cpu() for gradient in dense]).isfinite().all()):
            return None
        rates = zlib.crc32(" ".join(f"{float(group.get('lr') or 0):.6e}" for group in optimizer.param_groups).encode())
        flags = torch.tensor([*used, *(rates >> bit & 1 for bit in range(_VOTES))], dtype=torch.float32, device="cpu")
        self._worker.gradients = [*dense, flags]
        idle = [index for index, parameter in enumerate(parameters) if id(parameter) not in mine]
        order = self._worker.wait("gradient", idle=idle if in_turn else None)
        self._worker.gradients = []
        least = 0.5 / self._worker.most_workers
        self._hand_back(optimizer, parameters, mine, dense, [share > least for share in flags.tolist()])
        self.rates_differ = any(least < share < 1 - least for share in flags[len(parameters):].tolist())
        return order

    def average_here(self, optimizer: torch.optim.Optimizer) -> None:
        """Over this worker's processes, which take their local steps as one."""
        if self._machine.size > 1:
            parameters, mine = list(self._tensors.trainable.values()), set(map(id, parameters_of(optimizer)))
            self._hand_back(optimizer, parameters, mine, *self._dense(parameters, mine))

    def _dense(self, parameters: list[torch.Tensor], mine: set[int]) -> tuple[list[torch.Tensor], list[bool]]:
        own = [parameter.grad if id(parameter) in mine else None for parameter in parameters]
        dense = [torch.zeros_like(parameter) if gradient is None else gradient.to_dense()
                 for parameter, gradient in zip(parameters, own)]
        self._machine.average(dense)
        return dense, list(map(any, zip(*self._machine.gather([gradient is not None for gradient in own]))))

    def _hand_back(self, optimizer: torch.optim.Optimizer, parameters: list[torch.Tensor], mine: set[int],
                   means: list[torch.Tensor], used: list[bool]) -> None:
        """As under DDP, a parameter that no worker used has no gradient, and the optimizer passes it over."""
        for parameter, mean, is_used in zip(parameters, means, used):
            if id(parameter) in mine:
                sparse = isinstance(optimizer, torch.optim.SparseAdam) or getattr(parameter.grad, "is_sparse", False)
                parameter.grad = None if not is_used else mean.to_sparse(1) if sparse else mean

    def settle_rates(self, optimizer: torch.optim.Optimizer, leads: bool) -> None:
        """One model needs one rate, so where the workers' differ, all take the leader's."""
        if not self.rates_differ:
            return
        self.rates_differ = False
        own = torch.tensor([float(group.get("lr") or 0) for group in optimizer.param_groups], dtype=torch.float64)
        rates, pooled = self._worker.sum("rates", own * (leads and self._machine.first))
        for group, rate in zip(optimizer.param_groups, rates.tolist() if pooled else []):
            group["lr"] = group.get("lr") and rate
        if pooled and not self._told_of_rates and not torch.equal(own, rates):
            self._told_of_rates = True
            self._worker.tell(f"this script's learning rate was {own.tolist()}, and the leader's {rates.tolist()}; all "
                              "take the leader's. A scheduler that follows a figure should get it from chocosgd.mean")
