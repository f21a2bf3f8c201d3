"""The link to the worker that started this script: lines of JSON on a private socket, and mapped memory."""

import json
import mmap
import os
import signal
import socket
import threading
from typing import Any, Optional

import torch

VERSION = "0.1.0"
PROTOCOL = 2

Message = dict[str, Any]


class Channel:
    def __init__(self, address: str) -> None:
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.connect(address)
        self._lines = self._socket.makefile("rb")

    @staticmethod
    def open() -> Optional["Channel"]:
        """None without choco. The address is taken once, so that no child process uses it too."""
        address = os.environ.pop("CHOCO_SOCKET", None)
        if address is None and "CHOCO_WORKER_PID" in os.environ:
            raise RuntimeError("a script can have one chocosgd.Optimizer; give it parameter groups in place of several")
        if address is None:
            return None
        if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            _pass_on_termination(int(os.environ["CHOCO_WORKER_PID"]))
        return Channel(address)

    def send(self, message: Message) -> None:
        self._socket.sendall(json.dumps(message).encode() + b"\n")

    def receive(self) -> Message:
        line = self._lines.readline()
        if not line:
            raise SystemExit("chocosgd: the worker has stopped")
        message: Message = json.loads(line)
        return message


def _pass_on_termination(worker: int) -> None:
    """A scheduler signals every process of a job. The worker needs this one for its last checkpoint."""
    script = os.getpid()

    def handle(number: int, frame: object) -> None:
        if os.getpid() != script:
            os._exit(128 + number)
        os.kill(worker, number)

    signal.signal(signal.SIGTERM, handle)


def map_floats(path: str) -> torch.Tensor:
    with open(path, "r+b") as file:
        return torch.frombuffer(mmap.mmap(file.fileno(), 0), dtype=torch.float32)
