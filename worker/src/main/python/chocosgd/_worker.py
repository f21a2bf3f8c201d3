"""Answers the worker. It decides what happens between steps, while the script waits here."""

import atexit
import copy
from typing import Any, Optional

import torch

from . import _portable
from ._channel import PROTOCOL, VERSION, Channel, Message, map_floats
from ._flat import Window
from ._losses import LossWatch
from ._saved import SavedState, save
from ._tensors import Tensors

# The grid rounds a flag a little. One worker among thousands still stands out above this.
_USED = 0.25


class Worker:
    def __init__(self, channel: Channel, optimizer: torch.optim.Optimizer, tensors: Tensors, saved: SavedState,
                 steps: int) -> None:
        self.logs: list[dict[str, float]] = []
        self._channel, self._optimizer, self._tensors, self._saved = channel, optimizer, tensors, saved
        self._parameters = list(tensors.trainable.values())
        self._gradients: list[torch.Tensor] = []
        self._losses = LossWatch()
        # Most optimizers make their state in the first step, but Adagrad needs that of its constructor.
        self._unused = {parameter: copy.deepcopy(state) for parameter, state in optimizer.state.items()
                        if state.get("step", 1) == 0}
        channel.send({"event": "hello", "protocol": PROTOCOL, "version": VERSION, "steps": steps,
                      "tensors": tensors.describe()})
        welcome = channel.receive()
        self._window = Window(map_floats(welcome["window"]))
        self._most_workers = welcome["workers"]

    def wait(self, event: str) -> Message:
        """Says where the script stands, and serves the worker until it says to go on or to finish."""
        if (loss := self._losses.take()) is not None:
            self.logs.append({"(backward)": loss})
        self._channel.send({"event": event, "logs": self.logs, "lr": float(self._optimizer.param_groups[0]["lr"])})
        self.logs = []
        while True:
            order = self._channel.receive()
            if order["do"] == "go":
                return order
            if order["do"] == "finish":
                atexit.register(self._send_last_logs)
                return order
            self._channel.send({"event": "done", "hashes": self._serve(order)})

    def average_gradients(self) -> Optional[Message]:
        """Replaces each gradient by the workers' mean. Returns None if this worker's own is not finite."""
        own = [parameter.grad for parameter in self._parameters]
        dense = [torch.zeros_like(parameter) if gradient is None else gradient.to_dense()
                 for parameter, gradient in zip(self._parameters, own)]
        if not bool(torch.stack([gradient.sum(dtype=torch.float32).cpu() for gradient in dense]).isfinite().all()):
            return None
        used = torch.tensor([float(gradient is not None) for gradient in own], dtype=torch.float32, device="cpu")
        self._gradients = [*dense, used]
        order = self.wait("gradient")
        self._gradients = []
        for parameter, gradient, mean, share in zip(self._parameters, own, dense, used.tolist()):
            # As under DDP, a parameter that no worker used has no gradient, and the optimizer passes it over.
            if share * self._most_workers < _USED:
                parameter.grad = None
            else:
                parameter.grad = mean.to_sparse(1) if gradient is not None and gradient.is_sparse else mean
        return order

    def _serve(self, order: Message) -> Optional[dict[str, str]]:
        action = order["do"]
        if action in ("fetch", "load"):
            move = self._window.fill if action == "fetch" else self._window.drain
            move(self._vector(order["vector"]), order["start"], order["count"])
        elif action == "hash":
            return self._tensors.hashes(order["parts"])
        elif action == "reset_optimizer":
            self._optimizer.state.clear()
            self._optimizer.state.update({parameter: copy.deepcopy(state) for parameter, state in self._unused.items()})
        elif action == "reseed":
            self._saved.reseed(order["shift"])
        elif action == "note_taken":
            self._saved.taken_frozen |= set(order["names"]) & self._tensors.frozen.keys()
        else:
            self._use_file(action, order["path"], order.get("names", []))
        return None

    def _vector(self, name: str) -> list[torch.Tensor]:
        if name == "buffers":
            return self._tensors.averaged()
        return self._parameters if name == "parameters" else self._gradients

    def _use_file(self, action: str, path: str, names: list[str]) -> None:
        actions: dict[str, Any] = {
            "save_state": self._saved.save,
            "restore_state": self._saved.restore,
            "save_model": lambda file: save(self._tensors.result(), file),
            "write_tensors": lambda file: _portable.write(self._tensors.pick(names), file),
            "read_tensors": lambda file: self._tensors.load(_portable.read(file)),
            "write_optimizer": lambda file: _portable.write(self._optimizer.state_dict(), file),
            "read_optimizer": lambda file: self._saved.load_optimizer(_portable.read(file))}
        try:
            actions[action](path)
        except (OSError, RuntimeError) as fault:
            if not action.startswith("save_"):
                raise
            # A full disk does not end the training. The worker takes the missing file for the sign of it.
            print(f"chocosgd: cannot write {path}: {fault}", flush=True)
            open(path, "wb").close()

    def _send_last_logs(self) -> None:
        try:
            self._channel.send({"event": "exit", "logs": self.logs})
        except OSError:
            pass  # The worker has gone, and nobody is left to read them.
