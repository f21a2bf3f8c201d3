"""An unchanged script's way to its worker. All processes of the worker make each call, and the first one speaks."""

import base64
import time
from typing import Any, Callable, NoReturn, Optional, Sequence

import torch

from . import _place
from ._channel import Channel, Message, map_floats
from ._flat import Window, note_load
from ._machine import Machine

# So that a call which a loss breaks off is soon repeated.
_MOST_BYTES = 1 << 20


def encode(data: bytes) -> str:
    return base64.b64encode(data).decode()


def decode(text: str) -> bytes:
    return base64.b64decode(text)


class Link:
    def __init__(self) -> None:
        self.machine = Machine()
        self._channel = Channel.open() if self.machine.first else None
        welcome: Message = {}
        if self._channel:
            welcome = self._channel.greet("distributed", processes=self.machine.size)
            self._window = Window(map_floats(welcome["window"]))
            self.ask({"event": "ready"})
        self.may_step_alone: bool = self.machine.of_first(welcome.get("local"))

    def ask(self, event: Message, vector: Callable[[Message], Sequence[torch.Tensor]] = lambda order: [],
            save: Callable[[str], None] = lambda path: None) -> Message:
        """Serves the worker until it answers. On any process but the first, it does nothing.

        `vector` gives the tensors that an order is about. The answer's `loaded` says what was written into them.
        """
        if not self._channel:
            return {}
        self._channel.send(event)
        loaded: dict[str, Message] = {}
        while (order := self._channel.receive())["do"] != "go":
            if order["do"] == "load":
                note_load(loaded, order)
            if order["do"] == "save_model":
                save(order["path"])
            else:
                move = self._window.fill if order["do"] == "fetch" else self._window.drain
                move(vector(order), order["start"], order["count"])
            self._channel.send({"event": "done"})
        return {**order, "loaded": loaded}

    def tell(self, event: Message) -> None:
        """Of something that gets no answer."""
        if self._channel:
            self._channel.send(event)

    def parts(self, answer: Message) -> dict[int, bytes]:
        """What each worker that is still there has given to a call, on all processes."""
        own = {int(worker): decode(part) for worker, part in answer.get("parts", {}).items()}
        return dict(sorted(self.machine.of_first(own).items()))

    def gather_here(self, name: str, value: Any) -> list[Any]:
        """The values of this worker's processes, once it is sure that they all make the same call."""
        calls = self.machine.gather((name, value))
        for process, (other, _) in enumerate(calls):
            if other != calls[0][0]:
                first = _place.worker() * self.machine.size
                self.refuse(f"the scripts make different calls: rank {first} calls {calls[0][0]}, and rank "
                            f"{first + process} calls {other}; make the same calls on all ranks")
        return [value for _, value in calls]

    def share(self, name: str, data: bytes, source: Optional[int] = None) -> dict[int, bytes]:
        """Gives all workers each one's bytes, or only those of `source`, which then need not wait.

        A worker that is lost has no entry. Each piece begins with a mark that says whether more follow.
        """
        whole: dict[int, bytes] = {}
        for start in range(0, 1 << 62, _MOST_BYTES):
            piece = bytes([len(data) > start + _MOST_BYTES]) + data[start:start + _MOST_BYTES]
            parts = self.parts(self.ask({"event": "call", "name": name, "payload": encode(piece),
                                         "source": source if start == 0 else None}))
            whole = {worker: whole.get(worker, b"") + part[1:] for worker, part in parts.items()}
            if not any(part[0] for part in parts.values()):
                break
        return {worker: part for worker, part in whole.items() if source in (None, worker)}

    def refuse(self, why: str) -> NoReturn:
        """Ends the run on all workers."""
        if self._channel:
            self.ask({"event": "refuse", "name": why})
        else:
            time.sleep(5)  # The first process has mostly found the same, and is to speak before torchrun ends it.
        raise RuntimeError(f"choco: {why}")
