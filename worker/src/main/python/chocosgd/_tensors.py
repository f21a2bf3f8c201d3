"""The tensors of a script's models, sorted by what the workers do with them."""

from typing import Any, Collection, Iterable

import torch
from torch import nn

from . import _portable


class Tensors:
    """`trainable` are exchanged, `averaged` are the buffers of the final average, and `frozen` get no gradient.

    A resumed run may have tensors of a model that the script is yet to make. Stand-ins hold their values until then.
    """

    def __init__(self) -> None:
        self.trainable: dict[str, torch.Tensor] = {}
        self.frozen: dict[str, torch.Tensor] = {}
        self.models: list[nn.Module] = []
        self._buffers: dict[str, tuple[nn.Module, str]] = {}
        self._averaged: list[str] = []
        self._stand_ins: dict[str, torch.Tensor] = {}
        self._loaded: set[str] = set()
        self._first: dict[str, tuple[str, tuple[float, float]]] = {}
        self._outside = 0

    def add(self, model: nn.Module, optimized: Iterable[torch.Tensor]) -> None:
        """Takes in a model and those of its optimizer's parameters that are not in it, all as frozen."""
        if not any(model is part for known in self.models for part in known.modules()):
            prefix = f"{len(self.models)}:" if self.models else ""
            self.models.append(model)
            known_names = self.names()
            for name, parameter in model.named_parameters():  # A tied tensor comes once.
                if id(parameter) not in known_names:
                    self._add_parameter(prefix + name, parameter)
            stored = model.state_dict().keys()
            for name, buffer in model.named_buffers():
                if name in stored:
                    self._add_buffer(prefix + name, buffer)
                    self._buffers[prefix + name] = model, name
        known_names = self.names()
        for parameter in optimized:
            if id(parameter) not in known_names:
                self._add_parameter(f"optimizer.{self._outside}", parameter)
                self._outside += 1

    def _add_parameter(self, name: str, parameter: torch.Tensor) -> None:
        if nn.parameter.is_lazy(parameter) or parameter.is_meta or parameter.is_complex():
            raise ValueError(f"{name} is lazy, on the meta device or complex; give it real values first")
        if type(parameter).__name__ == "DTensor":
            raise ValueError(f"{name} is a DTensor, as under FSDP, but each process must hold the whole model")
        self._replace_stand_in(name, parameter)
        (self.trainable if name in self.trainable else self.frozen)[name] = parameter

    def _add_buffer(self, name: str, buffer: torch.Tensor) -> None:
        if name in self._stand_ins:
            self._replace_stand_in(name, buffer)
            self.frozen.pop(name, None)
        elif buffer.is_floating_point() and buffer.numel() > 0 and bool(buffer.isfinite().all()):
            self._averaged.append(name)

    def _replace_stand_in(self, name: str, tensor: torch.Tensor) -> None:
        stand_in = self._stand_ins.pop(name, None)
        if stand_in is not None and (name not in self.frozen or name in self._loaded):
            tensor.data.copy_(stand_in)
        self._first.pop(name, None)

    def names(self) -> dict[int, str]:
        """Of the parameters, by their ids."""
        return {id(tensor): name for part in (self.trainable, self.frozen) for name, tensor in part.items()}

    def count(self) -> int:
        """Of all tensors, with the stand-ins."""
        return len({*self.trainable, *self.frozen, *self._buffers, *self._averaged})

    def thawed(self, optimized: Iterable[torch.Tensor]) -> list[str]:
        """The frozen ones that an optimizer would now move."""
        learning = {id(tensor) for tensor in optimized if tensor.requires_grad and tensor.numel() > 0}
        return [name for name, tensor in self.frozen.items() if id(tensor) in learning]

    def train(self, names: Iterable[str]) -> None:
        for name in names:
            self.trainable[name] = self.frozen.pop(name)

    def adopt(self, described: list[dict[str, Any]]) -> None:
        """Takes the roles that the tensors have come to have in a run."""
        known = self.all()
        for each in described:
            name, role = each["name"], each["role"]
            if name not in known:
                self._stand_ins[name] = _portable.zeros(each)
                if role == "averaged":
                    self._averaged.append(name)
                else:
                    self.frozen[name] = self._stand_ins[name]
            if role == "trainable" and name in self.frozen:
                self.frozen[name].requires_grad_(True)
                self.train([name])

    def buffers(self) -> dict[str, torch.Tensor]:
        """Looked up anew, as moving a model to a device replaces them."""
        return {**{name: model.get_buffer(own) for name, (model, own) in self._buffers.items()},
                **{name: self._stand_ins[name] for name in self._averaged if name in self._stand_ins}}

    def averaged(self) -> list[torch.Tensor]:
        buffers = self.buffers()
        return [buffers[name] for name in self._averaged]

    def all(self) -> dict[str, torch.Tensor]:
        return {**self.trainable, **self.frozen, **self.buffers()}

    def describe(self) -> list[dict[str, Any]]:
        def role(name: str) -> str:
            return "trainable" if name in self.trainable else "averaged" if name in self._averaged else "other"

        return [_portable.describe(name, tensor, role(name)) for name, tensor in self.all().items()]

    def first_hashes(self) -> dict[str, str]:
        """Of the frozen tensors, as the script or a neighbour gave them."""
        for name in self.frozen.keys() - self._first.keys() - self._stand_ins.keys():
            self._first[name] = _portable.digest(self.frozen[name]), checksum(self.frozen[name])
        return {name: self._first[name][0] for name in self.frozen if name in self._first}

    def changed(self) -> list[str]:
        """The frozen ones that the script has moved since, as it does with a teacher or an average of weights."""
        return [name for name in self.first_hashes() if checksum(self.frozen[name]) != self._first[name][1]]

    def hashes(self, parts: Collection[str], names: Collection[str] = ()) -> dict[str, str]:
        """Of the frozen tensors, of the parts that are named, and of some more tensors."""
        tensors = self.all()
        wanted = [*names, *(self.trainable if "trainable" in parts else []),
                  *(self.buffers() if "buffers" in parts else []), *(self.changed() if "changed" in parts else []),
                  *(name for name in self._stand_ins if name in self.frozen)]
        moved = {} if "changed" in parts else dict.fromkeys(self.changed(), "its own")
        return {**self.first_hashes(), **moved, **{name: _portable.digest(tensors[name]) for name in wanted}}

    def pick(self, names: Iterable[str]) -> dict[str, torch.Tensor]:
        tensors = self.all()
        return {name: tensors[name].detach() for name in names}

    @torch.no_grad()
    def load(self, values: dict[str, torch.Tensor], as_first: bool = True) -> None:
        tensors = self.all()
        for name, value in values.items():
            if name not in tensors or value.shape != tensors[name].shape:
                raise ValueError(f"the tensor {name} does not fit this model")
            tensors[name].data.copy_(value)
            self._loaded.add(name)
            if as_first:
                self._first.pop(name, None)
        self.first_hashes()

    def save_model(self, path: str) -> None:
        changed = self.changed()
        _portable.save_model(self.models, {id(t) for name, t in self.frozen.items() if name not in changed}, path)


@torch.no_grad()
def checksum(tensor: torch.Tensor) -> tuple[float, float]:
    """Far quicker than a hash, and computed where the tensor is."""
    values = tensor.to_dense().nan_to_num() if tensor.is_floating_point() else tensor.to_dense()
    return float(values.sum(dtype=torch.float64)), float(values.double().square().sum())
