"""Prepares each Python that a worker's command starts, before that has imported PyTorch."""

import functools
import importlib
import importlib.util
import logging
import os
import signal
import sys
import threading
import time
from types import ModuleType
from typing import Any, Callable, Optional

from . import _place

_SHARDING = {"torch.distributed.fsdp": ("FullyShardedDataParallel", "fully_shard"),
             "torch.distributed.optim": ("ZeroRedundancyOptimizer",)}

_hidden: dict[str, Optional[str]] = {}


class _AfterImport:
    """Calls a function with a module as soon as that has been imported."""

    def __init__(self, calls: dict[str, Callable[[ModuleType], None]]) -> None:
        self._calls = calls

    def find_spec(self, name: str, path: object, target: object = None) -> Any:
        if name not in self._calls:
            return None
        call = self._calls.pop(name)
        spec: Any = importlib.util.find_spec(name)
        self._calls[name] = call
        if not spec or not spec.loader:
            return None
        load = spec.loader.exec_module

        def load_and_call(module: ModuleType) -> None:
            load(module)
            call(module)

        spec.loader.exec_module = load_and_call
        return spec


def prepare() -> None:
    _show_one_world()
    if "TORCHELASTIC_RUN_ID" in os.environ and os.getpid() == os.getpgrp():
        threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()
    calls: dict[str, Callable[[ModuleType], None]] = {
        "torch": lambda torch: importlib.import_module("._takeover", __package__).install(),
        "torch.distributed.launcher.api": _keep_the_rendezvous_in_a_file}
    sys.meta_path.insert(0, _AfterImport({**calls, **dict.fromkeys(_SHARDING, _refuse_sharding)}))


def _show_one_world() -> None:
    """Sets what torchrun would have set on as many machines as there are workers."""
    size, workers = _place.processes(), _place.workers()
    shown = {"RANK": _place.worker() * size + _place.process(), "WORLD_SIZE": workers * size,
             "LOCAL_RANK": _place.process(), "LOCAL_WORLD_SIZE": size,
             "GROUP_RANK": _place.worker(), "GROUP_WORLD_SIZE": workers,
             "MASTER_ADDR": "127.0.0.1", "MASTER_PORT": os.environ.get("MASTER_PORT", 29500),
             "PL_TRAINER_NUM_NODES": workers, "LT_NUM_NODES": workers, "NODE_RANK": _place.worker()}
    _hidden.update({name: os.environ.get(name) for name in shown})
    os.environ.update({name: str(value) for name, value in shown.items()})


def show_this_machine() -> None:
    """For a script that calls chocosgd, whose torch.distributed covers only its own machine."""
    for name in _hidden:
        os.environ.pop(name, None)
    os.environ["LOCAL_RANK"] = _hidden["LOCAL_RANK"] or "0"
    if "TORCHELASTIC_RUN_ID" in os.environ:
        os.environ.update(RANK=str(_place.process()), WORLD_SIZE=str(_place.processes()), GROUP_RANK="0",
                          LOCAL_WORLD_SIZE=_hidden["LOCAL_WORLD_SIZE"] or "1", MASTER_ADDR="127.0.0.1",
                          MASTER_PORT=_hidden["MASTER_PORT"] or "29500")


def _end_with_parent(parent: int) -> None:
    """torchrun gives each process a session of its own, which the worker's last signal does not reach."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os.killpg(0, signal.SIGKILL)


def _keep_the_rendezvous_in_a_file(launcher: ModuleType) -> None:
    """Its usual store would listen on all interfaces, and on one port for all workers of a machine."""
    launch = launcher.launch_agent

    @functools.wraps(launch)
    def launch_here(config: Any, *args: Any, **kwargs: Any) -> Any:
        if config.max_nodes > 1:
            raise SystemExit("choco: the workers are the nodes, so leave --nnodes and --num_machines out")
        os.environ["TORCH_DISABLE_SHARE_RDZV_TCP_STORE"] = "1"
        config.rdzv_backend, config.rdzv_endpoint = "c10d", _place.file("rendezvous")
        config.rdzv_configs, config.local_addr = {"store_type": "file"}, "127.0.0.1"
        config.max_restarts = 0  # All workers' scripts must start again together.
        threads = int(os.environ["OMP_NUM_THREADS"]) // config.nproc_per_node
        os.environ["OMP_NUM_THREADS"] = str(max(1, threads))
        # The worker quotes a failed script's last lines, and torchrun's report would push the script's own error out.
        logging.getLogger("torch.distributed.elastic.multiprocessing.api").setLevel(logging.CRITICAL)
        try:
            return launch(config, *args, **kwargs)
        except launcher.ChildFailedError as failure:
            code = failure.get_first_failure()[1].exitcode
            raise SystemExit(code if code > 0 else 128 - code) from None

    setattr(launcher, "launch_agent", launch_here)


def _refuse_sharding(module: ModuleType) -> None:
    importlib.import_module("._takeover", __package__).refuse(module, _SHARDING[module.__name__])
