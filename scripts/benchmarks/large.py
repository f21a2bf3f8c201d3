"""Two workers with `sign` on the paper's large models: traffic, and memory beside PyTorch's. Needs Linux."""
import re
import subprocess
import tempfile
import time
from pathlib import Path

from . import peer
from .runs import CHOCO, BenchmarkError, Selection, Summary, header, read_summary, row

WORKERS = 2
# The data and the steps of each model. torch_step.py has a model of the same name.
CASES = {"resnet50": ("synthetic:3x224x224:1000", 2), "lstm": ("synthetic:text", 4)}


def peak_mb(folder: Path) -> float:
    """The most that the worker which writes this folder has had resident so far; 0 if it does not run."""
    try:
        status = Path("/proc", (folder / "pid").read_text().strip(), "status").read_text()
    except OSError:
        return 0
    found = re.search(r"VmHWM:\s*(\d+) kB", status)
    return int(found.group(1)) * 1024 / 1e6 if found else 0


def ours(model: str) -> tuple[Summary, float]:
    """The run's summary, and the larger worker's peak, which includes the final average and the saving."""
    data, steps = CASES[model]
    peak = 0.0
    with tempfile.TemporaryDirectory() as out:
        with subprocess.Popen([CHOCO, "launch", "--workers", str(WORKERS), "--model", model, "--data", data,
                               "--algorithm", "choco", "--compressor", "sign", "--batch-size", "32",
                               "--steps", str(steps), "--threads", "1",
                               "--out", out], stdout=subprocess.DEVNULL) as launcher:
            while launcher.poll() is None:
                peak = max(peak, *(peak_mb(Path(out, f"worker-{rank}")) for rank in range(WORKERS)))
                time.sleep(0.05)
        if launcher.returncode != 0:
            raise BenchmarkError("the run failed; its message is above")
        return read_summary(Path(out)), peak


def run(selected: Selection) -> None:
    header("model", "weights", "bits per weight", "a worker's peak, MB", "PyTorch's peak, MB", "choco / PyTorch")
    for model in filter(selected, CASES):
        theirs = peer.step(model, "--descend")
        own, peak = ours(model)
        if own["parameters"] != theirs["parameters"]:
            raise BenchmarkError(f"{model} has {own['parameters']} weights, but {theirs['parameters']} in PyTorch")
        bits = 8 * own["bytes_sent"] / (own["steps"] * own["parameters"])
        row(f"`{model}`", f"{own['parameters']:,}", f"{bits:.4f}", f"{peak:,.0f}", f"{theirs['peak_mb']:,.0f}",
            f"{peak / theirs['peak_mb']:.2f}")
