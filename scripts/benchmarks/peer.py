"""Runs PyTorch at its best. CHOCO_TORCH_PYTHON names a Python that has it."""
import json
import os
import subprocess
import tempfile
from contextlib import ExitStack
from typing import IO, Optional

from .hosts import Host
from .runs import PROJECT, BenchmarkError, Summary

# Unless glibc keeps the pages that it frees, a step takes up to three times as long.
ENVIRONMENT = {"OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1",
               "MALLOC_TRIM_THRESHOLD_": "4000000000", "MALLOC_MMAP_THRESHOLD_": "1000000000"}
# A worker sets these for its script itself.
_WITHOUT_CHOCO = {"GLOO_SOCKET_IFNAME": "eth0", "PYTHONPATH": f"{PROJECT}/scripts"}
PYTHON = os.environ.get("CHOCO_TORCH_PYTHON", "python3")
ADVICE = "set CHOCO_TORCH_PYTHON to a Python that has PyTorch"


def _run(commands: list[tuple[Optional[Host], list[str]]]) -> Summary:
    """Runs modules of this package side by side, and returns what the first prints."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("OPENBLAS_")}
    environment |= ENVIRONMENT | _WITHOUT_CHOCO
    with ExitStack() as cleanup:
        started: list[tuple[subprocess.Popen[str], IO[str]]] = []
        for host, (module, *words) in commands:
            command = [PYTHON, "-m", f"benchmarks.{module}", *words]
            errors = cleanup.enter_context(tempfile.TemporaryFile("w+"))
            try:
                process = subprocess.Popen(host.command(*command) if host else command, text=True,
                                           env=environment, stdout=subprocess.PIPE, stderr=errors)
            except OSError as error:
                raise BenchmarkError(f"cannot run {PYTHON} ({error.strerror}); {ADVICE}") from error
            cleanup.enter_context(process)
            cleanup.callback(process.kill)
            started.append((process, errors))
        printed = []
        for process, errors in started:
            printed.append(process.communicate()[0])
            if process.returncode != 0:
                errors.seek(0)
                cause = errors.read().strip().rpartition("\n")[2]
                raise BenchmarkError(f"{PYTHON} failed ({cause}); {ADVICE}")
    result: Summary = json.loads(printed[0])
    return result


def step(model: str, *flags: str) -> Summary:
    return _run([(None, ["torch_step", model, *flags])])


def ddp(hosts: list[Host], model: str, hook: str, steps: int) -> Summary:
    return _run([(host, ["torch_ddp", str(rank), str(len(hosts)), hosts[0].address, model, hook, str(steps)])
                 for rank, host in enumerate(hosts)])


def gpt(hosts: list[Host], text: str, hook: str, steps: int, *compared: str, untimed: int = 0) -> Summary:
    words = [hosts[0].address, text, hook, str(untimed), str(steps), *compared]
    return _run([(host, ["torch_gpt", str(rank), str(len(hosts)), *words]) for rank, host in enumerate(hosts)])


def script(*words: str) -> list[str]:
    """The end of a command line of choco that runs Python in the same way."""
    return ["--", "env", *(f"{name}={value}" for name, value in ENVIRONMENT.items()), PYTHON, *words]
