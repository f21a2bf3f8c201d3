"""What a script keeps in a checkpoint beside the weights. It is only ever read by the worker that wrote it."""

import random
import sys
from typing import Any, Optional, Protocol

import torch

from . import _schedulers
from ._tensors import Tensors

FORMAT_VERSION = 1


class Stateful(Protocol):
    def state_dict(self) -> Any: ...

    def load_state_dict(self, state: Any, /) -> Any: ...


def save(content: Any, path: str) -> None:
    """Given a path, PyTorch would refuse some names, and write the name into the file."""
    with open(path, "wb") as file:
        torch.save(content, file)


def _generators() -> dict[str, Any]:
    numpy = sys.modules.get("numpy")
    return {"python": random.getstate(), "torch": torch.get_rng_state(),
            "cuda": torch.cuda.get_rng_state() if torch.cuda.is_initialized() else None,
            "numpy": numpy.random.get_state() if numpy else None}


def _set_generators(states: dict[str, Any]) -> None:
    random.setstate(states["python"])
    torch.set_rng_state(states["torch"])
    if states["cuda"] is not None and torch.cuda.is_available():
        torch.cuda.set_rng_state(states["cuda"])
    if states["numpy"] is not None and "numpy" in sys.modules:
        sys.modules["numpy"].random.set_state(states["numpy"])


class SavedState:
    """A script goes on with its set-up after the restore, so parts of a checkpoint wait until they are asked for."""

    def __init__(self, optimizer: torch.optim.Optimizer, tensors: Tensors) -> None:
        self.registered: dict[str, Any] = {}
        self.unregistered: list[Any] = []
        self.taken_frozen: set[str] = set()
        self._positions: dict[str, int] = {}
        self._optimizer = optimizer
        self._tensors = tensors
        self._waiting: dict[str, Any] = {}
        self._generators: Optional[dict[str, Any]] = None
        self._settings: list[dict[str, Any]] = []
        self._begun = False
        self._shift = 0

    def register(self, name: str, stateful: Any) -> bool:
        """Returns whether the checkpoint had a state for it."""
        if name in self.registered:
            raise ValueError(f"{name!r} is registered twice")
        if not isinstance(stateful, torch.Generator) and not hasattr(stateful, "load_state_dict"):
            raise TypeError(f"{name!r} must be a torch.Generator, or have state_dict() and load_state_dict()")
        self.registered[name] = stateful
        self.unregistered = [each for each in self.unregistered if each is not stateful]
        if name not in self._waiting:
            return False
        load = stateful.set_state if isinstance(stateful, torch.Generator) else stateful.load_state_dict
        load(self._waiting.pop(name))
        return True

    def adopt_schedulers(self, step: int) -> None:
        """Moves those that nobody registered to where the checkpoint has them, or else to the run's step."""
        self.unregistered = [each for each in _schedulers.of(self._optimizer) if each not in self.registered.values()]
        for scheduler in self.unregistered:
            position = self._positions.get(type(scheduler).__name__, step)
            # A checkpoint inside step() comes before the scheduler's own step.
            _schedulers.advance(scheduler, step if position == step - 1 else position)

    def begin(self, before_first_batch: bool) -> None:
        """Undoes what the rest of the set-up did: a new scheduler resets the rate, and a loader draws numbers."""
        for group, settings in zip(self._optimizer.param_groups, self._settings):
            group.update(settings)
        if self._generators and before_first_batch:
            _set_generators(self._generators)
        self._settings, self._generators, self._begun = [], None, True
        self.reseed(self._shift)

    def reseed(self, shift: int) -> None:
        """Sends all known generators another way, so that the script draws other batches. A shift of 0 does not."""
        self._shift = shift
        if not shift or not self._begun:
            return
        seed = (int(torch.randint(1 << 31, (), device="cpu")) + shift) % (1 << 32)
        torch.manual_seed(seed)
        random.seed(random.getrandbits(32) + shift)
        if numpy := sys.modules.get("numpy"):
            numpy.random.seed(seed)
        for index, stateful in enumerate(self.registered.values(), 1):
            if isinstance(stateful, torch.Generator):
                stateful.manual_seed(seed + (index << 32) + index)

    def save(self, path: str) -> None:
        registered = {name: stateful.get_state() if isinstance(stateful, torch.Generator) else stateful.state_dict()
                      for name, stateful in self.registered.items()}
        save({"format_version": FORMAT_VERSION, "optimizer": self._optimizer.state_dict(),
              "registered": {**self._waiting, **registered}, "generators": self._generators or _generators(),
              "positions": {**self._positions, **{type(each).__name__: each.last_epoch for each in self.unregistered}},
              "tensors": self._tensors.pick([*self._tensors.buffers(), *self.taken_frozen]),
              "frozen": self._tensors.hashes()}, path)

    def restore(self, path: str) -> None:
        saved = torch.load(path, map_location="cpu", weights_only=False)
        if saved["format_version"] != FORMAT_VERSION:
            raise ValueError(f"the checkpoint has format version {saved['format_version']}, but this chocosgd reads "
                             f"version {FORMAT_VERSION}; update it")
        self._tensors.load(saved["tensors"])
        self.taken_frozen = saved["tensors"].keys() & self._tensors.frozen.keys()
        for name, digest in self._tensors.hashes().items():
            if saved["frozen"].get(name) != digest:
                raise ValueError(f"the frozen tensor {name} is not what the run was trained with; load the same "
                                 "weights, or seed it with torch.manual_seed")
        self.load_optimizer(saved["optimizer"])
        self._waiting, self._generators = saved["registered"], saved["generators"]
        self._positions = saved.get("positions", {})

    def load_optimizer(self, state: dict[str, Any]) -> None:
        self._optimizer.load_state_dict(state)
        self._settings = [{key: value for key, value in group.items() if key != "params"}
                          for group in self._optimizer.param_groups]
