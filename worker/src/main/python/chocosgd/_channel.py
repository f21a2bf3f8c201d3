"""The link to the worker that started this script: lines of JSON on a private socket, and mapped memory."""

import json
import mmap
import os
import socket
from typing import Any

import torch

VERSION = "0.1.0"
PROTOCOL = 4

Message = dict[str, Any]


class Channel:
    def __init__(self, address: str) -> None:
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.connect(address)
        self._lines = self._socket.makefile("rb")

    @staticmethod
    def open() -> "Channel":
        """The address is taken once, so that no child process uses it too."""
        address = os.environ.pop("CHOCO_SOCKET", None)
        if address is None:
            raise RuntimeError("this script has met its worker before; import chocosgd before init_process_group, and "
                               "train one run in a script")
        return Channel(address)

    def greet(self, event: str, **fields: Any) -> Message:
        self.send({"event": event, "protocol": PROTOCOL, "version": VERSION, **fields})
        return self.receive()

    def send(self, message: Message) -> None:
        self._socket.sendall(json.dumps(message).encode() + b"\n")

    def receive(self) -> Message:
        line = self._lines.readline()
        if not line:
            raise SystemExit("chocosgd: the worker has stopped")
        message: Message = json.loads(line)
        return message


def map_floats(path: str) -> torch.Tensor:
    with open(path, "r+b") as file:
        return torch.frombuffer(mmap.mmap(file.fileno(), 0), dtype=torch.float32)
