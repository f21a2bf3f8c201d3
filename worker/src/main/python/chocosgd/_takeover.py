"""Takes over the calls of torch.distributed by which a script makes its groups, before the script can name them."""

import functools
import inspect
import itertools
import os
import sys
from types import ModuleType
from typing import Any, Callable, Optional, Sequence

from torch import distributed

from . import _machine, _place

_OBJECT_CALLS = ("all_gather_object", "gather_object", "broadcast_object_list", "scatter_object_list")

_starts = itertools.count()
_script: Any = None


def install() -> None:
    if not distributed.is_available():
        return
    _replace("init_process_group", _init_process_group)
    _replace("new_group", _new_group)
    _replace("monitored_barrier", lambda original, given: (distributed.barrier(given.get("group"))
                                                           if _is_world(given.get("group")) else original(**given)))
    for name in _OBJECT_CALLS:
        _replace(name, functools.partial(_object_call, name))


def refuse(module: ModuleType, names: Sequence[str]) -> None:
    """Makes these classes and functions, which shard a model, stop an unchanged script."""
    for name in names:
        found = getattr(module, name, None)
        owner, attribute = (found, "__init__") if inspect.isclass(found) else (module, name)
        if found:
            setattr(owner, attribute, _refusing(name, getattr(owner, attribute)))


def _refusing(name: str, original: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(original)
    def call(*args: Any, **kwargs: Any) -> Any:
        if _script and _place.workers() > 1:
            _script.link.refuse(f"the script shards its model with {name}, which cannot span workers; "
                                "use DistributedDataParallel")
        return original(*args, **kwargs)

    return call


def _replace(name: str, by: Callable[[Callable[..., Any], dict[str, Any]], Any]) -> None:
    original = getattr(distributed, name)
    signature = inspect.signature(original)

    @functools.wraps(original)
    def call(*args: Any, **kwargs: Any) -> Any:
        return by(original, dict(signature.bind(*args, **kwargs).arguments))

    setattr(distributed, name, call)
    setattr(distributed.distributed_c10d, name, call)


def _init_process_group(original: Callable[..., Any], given: dict[str, Any]) -> None:
    global _script
    store = _machine.store(f"group-{next(_starts)}")
    if "chocosgd" in sys.modules:
        if not given.get("store") and "TORCHELASTIC_RUN_ID" in os.environ:
            given.update(init_method=None, store=store, rank=_place.process(), world_size=_place.processes())
        original(**given)
        return
    from ._script import Script
    _script = _script or Script()
    _script.init_process_group(original, given, store)


def _new_group(original: Callable[..., Any], given: dict[str, Any]) -> Any:
    return _script.new_group(original, given) if _script else original(**given)


def _is_world(group: Optional[Any]) -> bool:
    return bool(_script and _script.is_world(group))


def _object_call(name: str, original: Callable[..., Any], given: dict[str, Any]) -> Any:
    """As one call each. PyTorch's take two, and a worker that is lost between those would leave a broken pickle."""
    if not _is_world(given.get("group")):
        return original(**given)
    return _script.world.exchange_objects(name, given)
