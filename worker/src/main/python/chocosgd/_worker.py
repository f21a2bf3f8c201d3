"""Answers the worker. It decides what happens between steps, while the script waits here."""

from typing import Any, Callable, NoReturn, Optional

import torch

from . import _portable
from ._channel import Channel, Message, map_floats
from ._flat import Remainders, Window, note_load, touched
from ._link import decode, encode
from ._losses import LossWatch
from ._machine import Machine, from_bytes, to_bytes
from ._saved import SavedState
from ._tensors import Tensors

# The worker's other processes need not hear of these, but get what was loaded with the next order.
_FOR_THE_FIRST = ("fetch", "load", "hash", "save_model", "write_tensors", "write_optimizer", "tell_place")


class Worker:
    """All processes of the worker make each call. The first one speaks, and passes the orders on."""

    def __init__(self, tensors: Tensors, saved: SavedState, machine: Machine, steps: int) -> None:
        self.logs: list[dict[str, float]] = []
        self.gradients: list[torch.Tensor] = []
        self._tensors, self._saved, self._machine = tensors, saved, machine
        self._losses, self._remainders = LossWatch(), Remainders()
        self._channel = Channel.open() if machine.first else None
        welcome = self._channel.greet("hello", steps=steps, tensors=tensors.describe()) if self._channel else {}
        if self._channel:
            self._window = Window(map_floats(welcome["window"]))
        self.most_workers: int = machine.of_first(welcome.get("workers"))

    def wait(self, event: str, **fields: Any) -> Message:
        """Says where the script stands, and serves the worker until it says to go on or to finish."""
        if (loss := self._losses.take()) is not None:
            self.logs.append({"(backward)": loss})
        lr = self._saved.optimizers[0].param_groups[0].get("lr")
        self._send({"event": event, "logs": self.logs, "lr": float(lr or 0), **fields})
        self.logs = []
        while (order := self._next_order())["do"] not in ("go", "finish"):
            self._serve(order)
            self._machine.gather(None)
            self._send({"event": "done"})
        return order

    def sum(self, purpose: str, own: torch.Tensor) -> tuple[torch.Tensor, bool]:
        """Over all processes of all workers, and True; or over this worker's alone, if the workers have changed."""
        total = own.double().reshape(-1) * self._machine.size
        self._machine.average([total])
        self._send({"event": "sum", "name": purpose, "payload": encode(to_bytes(total))})
        answer = self._next_order()
        if "payload" not in answer:
            return total, False
        return from_bytes(decode(answer["payload"]), torch.float64), True

    def tell(self, notice: str) -> None:
        self._send({"event": "notice", "name": notice})
        self._next_order()

    def refuse(self, why: str) -> NoReturn:
        """Ends the run on all workers."""
        self.wait("refuse", name=why)
        raise RuntimeError(why)

    def say_last_logs(self) -> None:
        self._send({"event": "exit", "logs": self.logs})

    def _send(self, message: Message) -> None:
        if self._channel:
            self._channel.send(message)

    def _next_order(self) -> Message:
        order: Message = {}
        loaded: dict[str, Message] = {}
        while self._channel and (order := self._channel.receive())["do"] in _FOR_THE_FIRST:
            if order["do"] == "load":
                note_load(loaded, order)
            self._send({"event": "done", **(self._serve(order) or {})})
        self._remainders.settle(list(self._tensors.trainable.values()))
        order, loaded = self._machine.of_first((order, loaded))
        for name, stretch in loaded.items():
            self._machine.spread(touched(self._vector(name), stretch))
        return order

    def _serve(self, order: Message) -> Optional[Message]:
        action, saved, tensors = order["do"], self._saved, self._tensors
        if action in ("fetch", "load"):
            vector = self._vector(order["vector"])
            if order["vector"] == "parameters":
                vector = self._remainders.around(vector, order)
            (self._window.fill if action == "fetch" else self._window.drain)(vector, order["start"], order["count"])
            return None
        self._remainders.settle(list(tensors.trainable.values()))
        path, names = order.get("path", ""), order.get("names", [])
        actions: dict[str, Callable[[], Any]] = {
            "hash": lambda: {"hashes": tensors.hashes(order["parts"], names)},
            "adopt": lambda: tensors.adopt(order["tensors"]),
            "reset_optimizer": saved.reset_optimizers,
            "reseed": lambda: saved.reseed(order["shift"]),
            "note_taken": lambda: saved.taken_frozen.update(set(names) & tensors.frozen.keys()),
            "tell_place": lambda: {"place": saved.place()},
            "take_place": lambda: saved.take_place(order["place"]),
            "save_state": lambda: saved.save(path),
            "restore_state": lambda: saved.restore(path),
            "save_model": lambda: tensors.save_model(path),
            "write_tensors": lambda: _portable.write(tensors.pick(names), path),
            "read_tensors": lambda: tensors.load(_portable.read(path)),
            "write_optimizer": lambda: _portable.write(saved.optimizer_states(), path),
            "read_optimizer": lambda: saved.load_optimizers(_portable.read(path))}
        answer: Optional[Message] = actions[action]()
        return answer

    def _vector(self, name: str) -> list[torch.Tensor]:
        if name == "buffers":
            return self._tensors.averaged()
        return list(self._tensors.trainable.values()) if name == "parameters" else self.gradients
