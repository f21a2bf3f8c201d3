"""Tensors in files and messages. What a peer sends is JSON and then raw bytes, and so is safe to read."""

import hashlib
import json
import math
import os
from typing import Any, BinaryIO, Sequence

import torch

from ._machine import to_bytes

_TYPES = {str(kind): kind for kind in vars(torch).values() if isinstance(kind, torch.dtype)}


def describe(name: str, tensor: torch.Tensor, role: str) -> dict[str, Any]:
    return {"name": name, "shape": list(tensor.shape), "role": role, "type": str(tensor.dtype).removeprefix("torch.")}


def zeros(description: dict[str, Any]) -> torch.Tensor:
    return torch.zeros(description["shape"], dtype=_TYPES["torch." + description["type"]], device="cpu")


def save(content: Any, path: str) -> None:
    """Given a path, PyTorch would refuse some names, and write the name into the file."""
    try:
        with open(path, "wb") as file:
            torch.save(content, file)
    except (OSError, RuntimeError) as fault:
        # A full disk does not end the training. The worker takes the empty file for the sign of it.
        print(f"chocosgd: cannot write {path}: {fault}", flush=True)
        open(path, "wb").close()


def save_model(modules: Sequence[torch.nn.Module], unchanged: set[int], path: str) -> None:
    """Writes the state_dict that the uncompiled model loads. Of several, the keys begin with 0., 1. and so on.

    Of a fine-tuning with more frozen weights than others, it leaves out the frozen ones that are `unchanged`.
    """
    parameters = {id(tensor): tensor for module in modules for tensor in module.parameters()}
    frozen = sum(tensor.numel() for key, tensor in parameters.items() if key in unchanged)
    skipped = unchanged if 2 * frozen > sum(tensor.numel() for tensor in parameters.values()) else set()
    whole = _unwrapped(modules[0]) if len(modules) == 1 else torch.nn.ModuleList(map(_unwrapped, modules))
    save({name.replace("_orig_mod.", ""): tensor.detach().cpu()
          for name, tensor in whole.state_dict(keep_vars=True).items()
          if isinstance(tensor, torch.Tensor) and id(tensor) not in skipped}, path)


def _unwrapped(module: torch.nn.Module) -> torch.nn.Module:
    plain: torch.nn.Module = getattr(module, "_orig_mod", module)
    is_parallel = isinstance(plain, (torch.nn.parallel.DistributedDataParallel, torch.nn.DataParallel))
    return plain.get_submodule("module") if is_parallel else plain


def digest(tensor: torch.Tensor) -> str:
    return hashlib.sha256(to_bytes(tensor)).hexdigest()[:32]


def write(tree: Any, path: str) -> None:
    tensors: list[torch.Tensor] = []

    def outline(value: Any) -> Any:
        if isinstance(value, torch.Tensor):
            tensors.append(value)
            return {"tensor": [str(value.dtype), list(value.shape)]}
        if isinstance(value, dict):
            return {"dict": [[key, outline(value[key])] for key in sorted(value, key=str)]}
        if isinstance(value, (list, tuple)):
            return {"tuple" if isinstance(value, tuple) else "list": [outline(item) for item in value]}
        if value is None or isinstance(value, (bool, int, float, str)):
            return value
        raise TypeError(f"the optimizer's state holds a {type(value).__name__}, which cannot be sent to a worker that "
                        "returns; use --gossip-every 2 or more, under which each worker keeps its own")

    with open(path, "wb") as file:
        file.write(json.dumps(outline(tree)).encode() + b"\n")
        for tensor in tensors:
            file.write(to_bytes(tensor))


def read(path: str) -> Any:
    with open(path, "rb") as file:
        return _build(json.loads(file.readline()), file, os.path.getsize(path))


def _build(value: Any, file: BinaryIO, size: int) -> Any:
    if not isinstance(value, dict):
        return value
    (kind, content), = value.items()
    if kind == "dict":
        return {key: _build(item, file, size) for key, item in content}
    if kind != "tensor":
        items = [_build(item, file, size) for item in content]
        return tuple(items) if kind == "tuple" else items
    dtype, shape = _TYPES[content[0]], content[1]
    length = math.prod(shape) * dtype.itemsize
    if not 0 <= length <= size - file.tell():
        raise ValueError("a neighbour sent tensors that are cut short")
    if length == 0:
        return torch.empty(shape, dtype=dtype)
    return torch.frombuffer(bytearray(file.read(length)), dtype=dtype).view(shape)
