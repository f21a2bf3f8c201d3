"""What a script keeps in a checkpoint beside the weights. It is only ever read by the worker that wrote it."""

import copy
from typing import Any, Optional, Protocol

import torch

from . import _generators, _place, _portable, _schedulers
from ._machine import Machine
from ._tensors import Tensors

FORMAT_VERSION = 2


class Stateful(Protocol):
    def state_dict(self) -> Any: ...

    def load_state_dict(self, state: Any, /) -> Any: ...


def _read(path: str) -> dict[str, Any]:
    saved: dict[str, Any] = torch.load(path, map_location="cpu", weights_only=False)
    if saved["format_version"] == 1:
        return {"optimizers": [{"state": saved["optimizer"], "groups": []}], "tensors": saved["tensors"],
                "changed": {}, "due": {}, "frozen": saved["frozen"], "positions": saved.get("positions", {}),
                "processes": [{"registered": saved["registered"], "generators": saved["generators"]}]}
    if saved["format_version"] != FORMAT_VERSION:
        raise ValueError(f"the checkpoint has format version {saved['format_version']}, but this chocosgd reads "
                         f"version {FORMAT_VERSION}; update it")
    return saved


class SavedState:
    """A script goes on with its set-up after the restore, so parts of a checkpoint wait until they are asked for."""

    def __init__(self, tensors: Tensors, machine: Machine) -> None:
        self.optimizers: list[torch.optim.Optimizer] = []
        self.registered: dict[str, Any] = {}
        self.taken_frozen: set[str] = set()
        # The run's step, while the script waits inside step(), and so before its schedulers have stepped.
        self.unfinished_round: Optional[int] = None
        self._due: dict[str, bool] = {}
        self._tensors, self._machine = tensors, machine
        self._schedulers: dict[str, Any] = {}
        self._unused: list[dict[torch.Tensor, Any]] = []
        self._waiting: dict[str, Any] = {}
        self._waiting_optimizers: list[dict[str, Any]] = []
        self._positions: dict[str, int] = {}
        self._generators: Optional[dict[str, Any]] = None
        self._settings: list[tuple[dict[str, Any], dict[str, Any]]] = []
        self._begun = False
        self._shift = 0

    def add_optimizer(self, optimizer: torch.optim.Optimizer) -> None:
        self.optimizers.append(optimizer)
        # Most optimizers make their state in the first step, but Adagrad needs that of its constructor.
        self._unused.append({parameter: copy.deepcopy(state) for parameter, state in optimizer.state.items()
                             if state.get("step", 1) == 0})
        if self._waiting_optimizers:
            self._load_optimizer(optimizer, self._waiting_optimizers.pop(0))

    def reset_optimizers(self) -> None:
        for optimizer, unused in zip(self.optimizers, self._unused):
            optimizer.state.clear()
            optimizer.state.update({parameter: copy.deepcopy(state) for parameter, state in unused.items()})

    def register(self, name: str, stateful: Any) -> None:
        if name in self.registered:
            raise ValueError(f"{name!r} is registered twice")
        if not isinstance(stateful, torch.Generator) and not hasattr(stateful, "load_state_dict"):
            raise TypeError(f"{name!r} must be a torch.Generator, or have state_dict() and load_state_dict()")
        self.registered[name] = stateful
        if name in self._waiting:
            load = stateful.set_state if isinstance(stateful, torch.Generator) else stateful.load_state_dict
            load(self._waiting.pop(name))

    def begin(self, before_first_batch: bool) -> None:
        """Undoes what the rest of the set-up did: a new scheduler resets the rate, and a loader draws numbers."""
        self._schedulers, self._begun = _schedulers.of(self.optimizers), True
        if not self._schedulers and not before_first_batch:
            self._settings = []  # The loop may have set the rate of this step by hand.
        self._move_schedulers()
        for name in self._due.keys() & self._schedulers.keys():
            _schedulers.move(self._schedulers[name], self._schedulers[name].last_epoch + 1)
        self._due = {}
        if self._generators and before_first_batch:
            _generators.restore(self._generators, self._tensors.trainable.values())
        self._generators = None
        self.reseed(self._shift)

    def forget_place(self) -> None:
        """The script has loaded a checkpoint of its own, which says where its schedulers and its rates stand."""
        self._positions, self._settings, self._due = {}, [], {}

    def due(self) -> dict[str, bool]:
        """The schedulers that may step before the next batch, and whether that is sure, as they did after each step."""
        steps = self.unfinished_round
        if steps is None:
            return self._due
        return {name: 0 < each.last_epoch == steps - 1
                for name, each in self._schedulers.items() if not _schedulers.follows_a_figure(each)}

    def unsure_schedulers(self) -> list[str]:
        return [name for name, sure in self._due.items() if not sure]

    def positions(self) -> dict[str, int]:
        return {**self._positions, **{name: each.last_epoch for name, each in self._schedulers.items()}}

    def place(self) -> dict[str, Any]:
        """Where the schedulers stand, and the rates that they have set."""
        rates = [group.get("lr") for optimizer in self.optimizers for group in optimizer.param_groups]
        return {"positions": self.positions(), "due": self.due(),
                "rates": [rate if rate is None else float(rate) for rate in rates]}

    def take_place(self, place: dict[str, Any]) -> None:
        """That of the worker that is furthest. Nothing else tells whether a scheduler counts steps or epochs."""
        groups = [group for optimizer in self.optimizers for group in optimizer.param_groups]
        self._positions = place["positions"]
        self._settings += [(group, {"lr": rate}) for group, rate in zip(groups, place["rates"]) if rate is not None]
        if self._begun:
            self._move_schedulers()
        else:
            self._due = place["due"]

    def _move_schedulers(self) -> None:
        for name, scheduler in self._schedulers.items():
            _schedulers.move(scheduler, self._positions.get(name, scheduler.last_epoch))
        self.restore_rates()
        self._positions, self._settings = {}, []

    def restore_rates(self) -> None:
        """And the groups' other settings. It does nothing once the loop has begun."""
        for group, settings in self._settings:
            group.update(settings)

    def reseed(self, shift: int) -> None:
        """So that the script draws other batches. A shift of 0 does nothing."""
        self._shift = shift
        if shift and self._begun:
            _generators.reseed(shift, [each for each in self.registered.values() if isinstance(each, torch.Generator)])

    def save(self, path: str) -> None:
        """All processes of the worker call it together."""
        registered = {name: stateful.get_state() if isinstance(stateful, torch.Generator) else stateful.state_dict()
                      for name, stateful in self.registered.items()}
        generators = self._generators or _generators.capture(self._tensors.trainable.values())
        processes = self._machine.gather({"registered": {**self._waiting, **registered}, "generators": generators})
        if self._machine.first:
            taken = self.taken_frozen & self._tensors.frozen.keys()
            _portable.save({"format_version": FORMAT_VERSION, "optimizers": self.optimizer_states(),
                            "processes": processes, "positions": self.positions(), "due": self.due(),
                            "tensors": self._tensors.pick([*self._tensors.buffers(), *taken]),
                            "changed": self._tensors.pick(self._tensors.changed()),
                            "frozen": self._tensors.first_hashes()}, path)

    def restore(self, path: str) -> None:
        saved = _read(path)
        self._tensors.load(saved["tensors"])
        self.taken_frozen = saved["tensors"].keys() & self._tensors.frozen.keys()
        for name, digest in self._tensors.first_hashes().items():
            if name not in saved["changed"] and saved["frozen"].get(name) != digest:
                raise ValueError(f"the frozen tensor {name} is not what the run was trained with; load the same "
                                 "weights, or seed it with torch.manual_seed")
        self._tensors.load(saved["changed"], as_first=False)
        self.taken_frozen |= saved["changed"].keys()
        self.load_optimizers(saved["optimizers"])
        own = saved["processes"][_place.process() % len(saved["processes"])]
        self._waiting, self._generators, self._positions = own["registered"], own["generators"], saved["positions"]
        self._due = saved["due"]

    def optimizer_states(self) -> list[dict[str, Any]]:
        """With the names of each group's parameters, so that a group which came later can be made again."""
        names = self._tensors.names()
        return [*({"state": optimizer.state_dict(),
                   "groups": [[names[id(tensor)] for tensor in group["params"]] for group in optimizer.param_groups]}
                  for optimizer in self.optimizers), *self._waiting_optimizers]

    def load_optimizers(self, states: list[dict[str, Any]]) -> None:
        self._settings, self._waiting_optimizers = [], states[len(self.optimizers):]
        for optimizer, state in zip(self.optimizers, states):
            self._load_optimizer(optimizer, state)

    def _load_optimizer(self, optimizer: torch.optim.Optimizer, saved: dict[str, Any]) -> None:
        tensors = self._tensors.all()
        for names in saved["groups"][len(optimizer.param_groups):]:
            optimizer.add_param_group({"params": [tensors[name] for name in names]})
        optimizer.load_state_dict(saved["state"])
        self._settings += [(group, {key: value for key, value in group.items() if key != "params"})
                           for group in optimizer.param_groups]
