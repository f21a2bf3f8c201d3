"""Tensors in lists and dictionaries as a file that is safe to take from a peer: JSON, and then raw bytes."""

import ctypes
import hashlib
import json
import math
import os
from typing import Any, BinaryIO

import torch

_TYPES = {str(kind): kind for kind in vars(torch).values() if isinstance(kind, torch.dtype)}


def _raw(tensor: torch.Tensor) -> bytes:
    plain = tensor.detach().to_dense().cpu().contiguous()
    return bytes((ctypes.c_char * (plain.numel() * plain.element_size())).from_address(plain.data_ptr()))


def digest(tensor: torch.Tensor) -> str:
    return hashlib.sha256(_raw(tensor)).hexdigest()[:32]


def write(tree: Any, path: str) -> None:
    tensors: list[torch.Tensor] = []

    def describe(value: Any) -> Any:
        if isinstance(value, torch.Tensor):
            tensors.append(value)
            return {"tensor": [str(value.dtype), list(value.shape)]}
        if isinstance(value, dict):
            return {"dict": [[key, describe(value[key])] for key in sorted(value, key=str)]}
        if isinstance(value, (list, tuple)):
            return {"tuple" if isinstance(value, tuple) else "list": [describe(item) for item in value]}
        if value is None or isinstance(value, (bool, int, float, str)):
            return value
        raise TypeError(f"the optimizer's state holds a {type(value).__name__}, which cannot be sent to a worker that "
                        "returns; use --gossip-every 2 or more, under which each worker keeps its own")

    with open(path, "wb") as file:
        file.write(json.dumps(describe(tree)).encode() + b"\n")
        for tensor in tensors:
            file.write(_raw(tensor))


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
