"""The forward and backward pass beside PyTorch's. CHOCO_TORCH_PYTHON names a Python that has it."""
import os
import statistics
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path

from . import peer
from .runs import CHOCO, BenchmarkError, Selection, Summary, header, launch, row

# The data and the steps of each model, for a few seconds of training.
CASES = {"mlp": ("sample", 8000), "lenet": ("sample", 2000),
         "resnet8": ("synthetic:3x32x32", 70), "resnet20": ("synthetic:3x32x32", 30),
         "resnet50": ("synthetic:3x224x224:1000", 3), "lstm-small": ("synthetic:text", 20)}
# The two sides take turns, so that a slow spell of the machine falls on both.
ROUNDS = 3


def flags(model: str, threads: int) -> list[str]:
    data, steps = CASES[model]
    return ["--algorithm", "choco", "--workers", "1", "--engine", "onednn", "--threads", str(threads), "--model", model,
            "--data", data, "--batch-size", "32", "--steps", str(steps), "--lr", "0.01"]


def ours(model: str, threads: int, *more: str) -> Summary:
    return launch(*flags(model, threads), *more)


def convolutions_ms(model: str) -> float:
    """A step's time in oneDNN's convolutions, by its own clock. Each shape counts with its median."""
    with tempfile.TemporaryDirectory() as out:
        subprocess.run([CHOCO, "launch", "--out", out, *flags(model, 1)], capture_output=True,
                       env=os.environ | {"ONEDNN_VERBOSE": "1"})
        lines = [line for log in Path(out).glob("worker-0/log*") for line in log.read_text().splitlines()]
    times = defaultdict(list)
    for line in lines:
        if ",exec,cpu,convolution," in line and "forward_inference" not in line:
            kernel, _, time = line.rpartition(",")
            times[kernel].append(float(time))
    if not times:
        raise BenchmarkError(f"oneDNN reported no convolution of {model}")
    return sum(len(calls) * statistics.median(calls) for calls in times.values()) / CASES[model][1]


def cells(pairs: list[tuple[Summary, Summary]]) -> list[str]:
    """Each side's median time, then the median and the range of the first's time over the second's."""
    times = [statistics.median(run["gradient_ms"] for run in side) for side in zip(*pairs)]
    ratios = [first["gradient_ms"] / second["gradient_ms"] for first, second in pairs]
    return [*(f"{time:.3g}" for time in times),
            f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"]


def run(selected: Selection) -> None:
    models = [model for model in CASES if selected(model)]
    if models:
        header("model", "choco, ms", "PyTorch, ms", "choco / PyTorch", "convolutions alone, ms",
               "choco / convolutions", "PyTorch")
    for model in models:
        pairs, limits = [], []
        for _ in range(ROUNDS):
            theirs = peer.step(model)
            own = ours(model, 1)
            if own["parameters"] != theirs["parameters"]:
                raise BenchmarkError(f"{model} has {own['parameters']} weights, but {theirs['parameters']} in PyTorch")
            pairs.append((own, theirs))
            if model.startswith("resnet"):
                limits.append((own, {"gradient_ms": convolutions_ms(model)}))
        row(f"`{model}`", *cells(pairs), *(cells(limits)[1:] if limits else ["", ""]), theirs["version"])
    if selected("bf16"):
        print()
        header("model", "bf16, ms", "float32, ms", "bf16 / float32")
        for model in ("resnet8", "resnet20", "lstm-small"):
            row(f"`{model}`", *cells([(ours(model, 1, "--precision", "bf16"), ours(model, 1)) for _ in range(ROUNDS)]))
    if selected("threads"):
        print()
        header("model", "one thread, ms", "two threads, ms", "speed-up")
        row("`resnet20`", *cells([(ours("resnet20", 1), ours("resnet20", 2)) for _ in range(ROUNDS)]))
