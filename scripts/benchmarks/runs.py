"""Starts choco, reads what it wrote, and prints tables."""
import json
import os
import platform
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Callable

PROJECT = Path(__file__).resolve().parents[2]
CHOCO = os.environ.get("CHOCO") or str(PROJECT / "scripts" / "choco")

Summary = dict[str, Any]
Selection = Callable[[str], bool]


class BenchmarkError(Exception):
    """A benchmark cannot run; the message says why."""


def processor() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    name = re.search(r"model name\s*: (.*)", text)
    simd = next((f", {label}" for flag, label in [("avx512f", "AVX-512"), ("avx2", "AVX2")] if flag in text), "")
    return f"{name.group(1) if name else platform.machine()}, {os.cpu_count()} cores{simd}"


def read_summary(folder: Path) -> Summary:
    summary: Summary = json.loads((folder / "summary.json").read_text())
    return summary


def socket_bytes(worker: Summary) -> int:
    """All that a worker handed to its sockets, which the kernel's count can be set against."""
    return int(worker["setup_bytes_sent"] + worker["bytes_sent"] + worker["average_bytes_sent"])


def launch(*flags: str) -> Summary:
    """The summary of a local run that finished or diverged."""
    with tempfile.TemporaryDirectory() as out:
        done = subprocess.run([CHOCO, "launch", "--out", out, *flags], capture_output=True, text=True)
        if done.returncode == 0 or "diverged" in done.stderr:
            return read_summary(Path(out))
        raise BenchmarkError(f"launch {' '.join(flags)} failed: {done.stderr.strip()}")


def plan(*flags: str) -> Summary:
    """What --dry-run expects of a run."""
    done = subprocess.run([CHOCO, "launch", "--dry-run", "--json", *flags], capture_output=True, text=True)
    if done.returncode != 0:
        raise BenchmarkError(f"launch --dry-run {' '.join(flags)} failed: {done.stderr.strip()}")
    result: Summary = json.loads(done.stdout)
    return result


def header(*names: str) -> None:
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
