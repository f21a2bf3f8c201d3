"""The start beside PyTorch's import, and the workers' resident memory. Needs Linux and CHOCO_TORCH_PYTHON."""
import re
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from . import peer
from .runs import CHOCO, BenchmarkError, Selection, header, launch, row

RULE = ("--algorithm", "choco")
# The workers, and their steps.
CASES = [(4, 468), (2, 100_000), (64, 50)]


def resident_mb(folder: Path) -> float:
    """Of the worker that writes this folder; 0 if it does not run."""
    try:
        status = Path("/proc", (folder / "pid").read_text().strip(), "status").read_text()
    except OSError:
        return 0
    found = re.search(r"VmRSS:\s*(\d+) kB", status)
    return int(found.group(1)) * 1024 / 1e6 if found else 0


def watch(workers: int, steps: int) -> tuple[float, list[list[float]]]:
    """The seconds until all workers train, and samples of their memory from then on."""
    started = 0.0
    samples: list[list[float]] = []
    with tempfile.TemporaryDirectory() as out:
        folders = [Path(out, f"worker-{rank}") for rank in range(workers)]
        start = time.monotonic()
        with subprocess.Popen([CHOCO, "launch", *RULE, "--workers", str(workers), "--steps", str(steps), "--out", out],
                              stdout=subprocess.DEVNULL) as launcher:
            while launcher.poll() is None:
                time.sleep(0.2 if started else 0.05)
                if started:
                    samples.append([resident_mb(folder) for folder in folders])
                elif all((folder / "metrics.jsonl").exists() for folder in folders):
                    started = time.monotonic() - start
        if launcher.returncode != 0:
            raise BenchmarkError("the run failed; its message is above")
    return started, [sample for sample in samples if all(sample)]


def beside_the_import() -> None:
    rounds = []
    for _ in range(6):
        start = time.monotonic()
        launch(*RULE, "--steps", "1")
        middle = time.monotonic()
        if any([python.wait() for python in [subprocess.Popen([peer.PYTHON, "-c", "import torch"]) for _ in range(4)]]):
            raise BenchmarkError(peer.ADVICE)
        rounds.append((middle - start, time.monotonic() - middle))
    del rounds[0]  # It fills the caches.
    header("`launch --steps 1`, s", "four imports of PyTorch, s", "ratio")
    row(*(f"{statistics.median(side):.2f}" for side in [*zip(*rounds), [ours / theirs for ours, theirs in rounds]]))
    print()


def run(selected: Selection) -> None:
    launch(*RULE, "--steps", "1")  # The build is not part of the start.
    if selected("import"):
        beside_the_import()
    header("workers", "steps", "first step after, s", "largest worker at 20%, 50% and 90% of the run, MB", "peak, MB",
           "all together, MB")
    for workers, steps in CASES:
        if selected(f"--workers {workers} "):
            started, samples = watch(workers, steps)
            trend = ", ".join(f"{max(samples[int(share * len(samples))]):.0f}" for share in (0.2, 0.5, 0.9))
            row(workers, f"{steps:,}", f"{started:.1f}", trend,
                f"{max(max(sample) for sample in samples):.0f}",
                f"{max(sum(sample) for sample in samples):,.0f}")
