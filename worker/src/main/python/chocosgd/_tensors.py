"""A model's tensors, sorted by what the workers do with them."""

from typing import Any, Collection, Iterable

import torch
from torch import nn

from . import _portable


class Tensors:
    """`trainable` are exchanged, `averaged` are the buffers of the final average, and `frozen` never change."""

    def __init__(self, model: nn.Module, optimizer: torch.optim.Optimizer) -> None:
        optimized = [parameter for group in optimizer.param_groups for parameter in group["params"]]
        named: dict[str, torch.Tensor] = dict(model.named_parameters())  # A tied tensor comes once.
        known = {id(parameter) for parameter in named.values()}
        outside = [parameter for parameter in optimized if id(parameter) not in known]
        named.update({f"optimizer.{index}": parameter for index, parameter in enumerate(outside)})
        for name, parameter in named.items():
            if nn.parameter.is_lazy(parameter) or parameter.is_meta or parameter.is_complex():
                raise ValueError(f"{name} is lazy, on the meta device or complex; give it real values first")
        learning = {id(parameter) for parameter in optimized if parameter.requires_grad and parameter.numel() > 0}
        self.trainable = {name: tensor for name, tensor in named.items() if id(tensor) in learning}
        self.frozen = {name: tensor for name, tensor in named.items() if id(tensor) not in learning}
        if not self.trainable:
            raise ValueError("the optimizer has no parameter that requires a gradient")
        self._model = model
        self._optimized_but_frozen = [(name, tensor) for name, tensor in self.frozen.items()
                                      if tensor.numel() > 0 and any(tensor is other for other in optimized)]
        self._frozen_hashes: dict[str, str] = {}
        stored = model.state_dict().keys()
        self._buffers = [name for name, _ in model.named_buffers() if name in stored]
        self._averaged = [name for name, buffer in self.buffers().items()
                          if buffer.is_floating_point() and buffer.numel() > 0 and bool(buffer.isfinite().all())]

    def buffers(self) -> dict[str, torch.Tensor]:
        """Looked up anew, as moving a model to a device replaces them."""
        return {name: self._model.get_buffer(name) for name in self._buffers}

    def averaged(self) -> list[torch.Tensor]:
        return [self._model.get_buffer(name) for name in self._averaged]

    def all(self) -> dict[str, torch.Tensor]:
        return {**self.trainable, **self.frozen, **self.buffers()}

    def describe(self) -> list[dict[str, Any]]:
        def role(name: str) -> str:
            return "trainable" if name in self.trainable else "averaged" if name in self._averaged else "other"

        return [{"name": name, "shape": list(tensor.shape), "role": role(name),
                 "type": str(tensor.dtype).removeprefix("torch.")} for name, tensor in self.all().items()]

    def require_still_frozen(self) -> None:
        for name, tensor in self._optimized_but_frozen:
            if tensor.requires_grad:
                raise RuntimeError(f"{name} was frozen when the chocosgd.Optimizer was made, so it is not exchanged; "
                                   "freeze it only after that")

    def hashes(self, parts: Collection[str] = ()) -> dict[str, str]:
        """Of the frozen tensors, and of the other parts that are named."""
        for name in self.frozen.keys() - self._frozen_hashes.keys():
            self._frozen_hashes[name] = _portable.digest(self.frozen[name])
        changing = {**(self.trainable if "trainable" in parts else {}),
                    **(self.buffers() if "buffers" in parts else {})}
        return {**self._frozen_hashes, **{name: _portable.digest(tensor) for name, tensor in changing.items()}}

    def pick(self, names: Iterable[str]) -> dict[str, torch.Tensor]:
        tensors = self.all()
        return {name: tensors[name].detach() for name in names}

    @torch.no_grad()
    def load(self, values: dict[str, torch.Tensor]) -> None:
        tensors = self.all()
        for name, value in values.items():
            if name not in tensors or value.shape != tensors[name].shape:
                raise ValueError(f"the tensor {name} does not fit this model")
            tensors[name].copy_(value)
            self._frozen_hashes.pop(name, None)

    def result(self) -> dict[str, torch.Tensor]:
        """The state_dict. Of a fine-tuning with more frozen weights than others, it leaves those out."""
        frozen, trainable = [sum(tensor.numel() for tensor in part.values()) for part in (self.frozen, self.trainable)]
        skipped = {id(tensor) for tensor in self.frozen.values()} if frozen > trainable else set()
        return {name: tensor.detach().cpu() for name, tensor in self._model.state_dict(keep_vars=True).items()
                if isinstance(tensor, torch.Tensor) and id(tensor) not in skipped}
