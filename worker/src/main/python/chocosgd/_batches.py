"""An endless run of a loader's batches, whose place a checkpoint keeps."""

import itertools
from typing import Any, Iterable, Iterator, Optional

from . import _generators


class Batches:
    """To find its place again, it begins the pass anew from the same generators, and skips what it has given."""

    def __init__(self, loader: Iterable[Any]) -> None:
        self._loader = loader
        self._pass = self._given = 0
        self._start: Optional[tuple[dict[str, Any], Any]] = None

    def state_dict(self) -> dict[str, Any]:
        return {"pass": self._pass, "given": self._given, "start": self._start}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        self._pass, self._given, self._start = state["pass"], state["given"], state["start"]

    def __iter__(self) -> Iterator[Any]:
        while True:
            for batch in self._begin_pass():
                self._given += 1
                yield batch
            if self._given == 0:
                raise ValueError("the loader gives no batch in a pass; give one that can be read again and again")
            self._pass, self._given = self._pass + 1, 0

    def _begin_pass(self) -> Iterator[Any]:
        for owner in (self._loader, getattr(self._loader, "sampler", None), getattr(self._loader, "dataset", None)):
            if owner is not None and hasattr(owner, "set_epoch"):
                owner.set_epoch(self._pass)
        generator, now = getattr(self._loader, "generator", None), _generators.capture([])
        if self._given == 0 or self._start is None:
            self._start = now, generator and generator.get_state()
            return iter(self._loader)
        _generators.restore(self._start[0], [])
        if generator:
            generator.set_state(self._start[1])
        batches = iter(self._loader)
        for _ in itertools.islice(batches, self._given):
            pass
        _generators.restore(now, [])
        return batches
