"""PyTorch scripts under choco, beside DDP. Needs root, CHOCO_TORCH_PYTHON, and a text in CHOCO_TEXT."""
import os
import re
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

from . import peer
from .hosts import test_hosts, train
from .runs import CHOCO, PROJECT, BenchmarkError, Selection, header, launch, row

WORKERS, STEPS = 4, 2000
LOCAL_STEPS = "powersgd --compressor lowrank:32:6 --gossip-every 20 --outer-lr 0.8 --outer-momentum 0.8"
TORCHRUN = ["-m", "torch.distributed.run", "--nproc-per-node", "1"]


@dataclass(frozen=True)
class Run:
    """The times and the bytes are the largest among the workers."""

    seconds: float
    seconds_in_all: float
    loss: float
    sent: int
    schedule: str


def text() -> str:
    if not os.path.isfile(os.environ.get("CHOCO_TEXT", "")):
        raise BenchmarkError("set CHOCO_TEXT to a file such as Tiny Shakespeare")
    return os.environ["CHOCO_TEXT"]


def example(steps: int, name: str = "gpt.py") -> list[str]:
    starter = TORCHRUN if name == "gpt_ddp.py" else []
    return peer.script(*starter, str(PROJECT / "examples" / "pytorch" / name), text(), "--steps", str(steps))


def train_script(workers: int, mbit: Optional[float], delay_ms: float, *words: str) -> Run:
    """On test hosts, for a script that prints its validation loss."""
    with tempfile.TemporaryDirectory() as out, test_hosts(workers, mbit, delay_ms) as hosts:
        subprocess.run([CHOCO, "--help"], stdout=subprocess.DEVNULL, check=True)  # A build must not be timed.
        start = time.monotonic()
        summaries = train(hosts, *words, keep_in=out)
        whole = time.monotonic() - start
        printed = re.search(r"validation loss (\d+\.\d+)", Path(out, "worker-0", "log.txt").read_text())
    if not printed:
        raise BenchmarkError("the script printed no validation loss")
    return Run(max(own["train_seconds"] for own in summaries), whole, float(printed.group(1)),
               max(own["bytes_sent"] for own in summaries), summaries[0]["rule"].get("round_schedule", ""))


def same() -> None:
    with tempfile.TemporaryDirectory() as out, test_hosts(WORKERS) as hosts:
        subprocess.run([CHOCO, "launch", "--workers", str(WORKERS), "--algorithm", "allreduce", "--out", out,
                        *example(20)], check=True, stdout=subprocess.DEVNULL)
        theirs = peer.gpt(hosts, text(), "none", 20, f"{out}/model.zip")
    header("largest difference of a weight under `allreduce` from DDP's, after 20 steps")
    row(f"{theirs['difference']:.1e}")


def exact() -> None:
    summary = launch("--workers", str(WORKERS), "--algorithm", "allreduce", *example(STEPS))
    header("rule", "validation loss", "MB sent")
    row("`allreduce`", f"{summary['averaged_test_loss']:.3f}", f"{summary['bytes_sent'] / 1e6:.1f}")


def race() -> None:
    header("at 20 Mbit/s", "seconds", "validation loss", "MB sent")
    with test_hosts(WORKERS, 20) as hosts:
        ours = train(hosts, "--algorithm", *LOCAL_STEPS.split(), *example(STEPS))
    row(f"`{LOCAL_STEPS}`", f"{max(own['train_seconds'] for own in ours):.1f}",
        f"{ours[0]['averaged_test_loss']:.3f}", f"{max(own['bytes_sent'] for own in ours) / 1e6:.1f}")
    for name, hook in [("four scripts that exchange nothing", "alone"), ("DDP, PowerSGD 8", "powersgd:8")]:
        with test_hosts(WORKERS, 20) as hosts:
            theirs = peer.gpt(hosts, text(), hook, STEPS)
            sent = max(host.bytes_sent() for host in hosts)
        row(name, f"{theirs['train_seconds']:.1f}", f"{theirs['loss']:.3f}", f"{sent / 1e6:.1f}")


def unchanged() -> None:
    """The same training as a script that calls chocosgd, and as one for torchrun."""
    header("at 20 Mbit/s, with 20 local steps", "seconds of training", "seconds in all", "validation loss", "MB sent")
    runs = []
    for name in ("gpt.py", "gpt_ddp.py"):
        runs.append(run := train_script(WORKERS, 20, 0, "--algorithm", *LOCAL_STEPS.split(), *example(STEPS, name)))
        row(f"`{name}`", f"{run.seconds:.1f}", f"{run.seconds_in_all:.1f}", f"{run.loss:.3f}", f"{run.sent / 1e6:.1f}")
    first, second = runs
    row("the second against the first", f"{second.seconds / first.seconds:.2f} times",
        f"{second.seconds_in_all / first.seconds_in_all:.2f} times", f"{second.loss - first.loss:+.3f}", "")


def costs() -> None:
    header("one worker", "choco, ms", "PyTorch, ms")
    for case, name, every in [("step", "a step that exchanges nothing", "10000"),
                              ("round", "a round on GPT-2's shapes", "2")]:
        logged = launch("--workers", "1", "--threads", "1", "--algorithm", "powersgd", "--compressor", "lowrank:32",
                        "--gossip-every", every, "--checkpoint-every", "100000",
                        *peer.script(str(Path(__file__).with_name("torch_costs.py")), case))["logged"]
        row(name, f"{logged['ours']:.3f}", f"{logged['theirs']:.3f}")


def memory() -> None:
    header("124 million weights under `lowrank:32`, with a checkpoint", "the JVM's peak, in bytes per weight")
    for flags in ("--fragments 10", "--fragments 10 --outer-momentum 0.5", "--fragments 1"):
        logged = launch("--workers", "1", "--threads", "1", "--algorithm", "powersgd", "--compressor", "lowrank:32",
                        "--gossip-every", "10", "--checkpoint-every", "13", *flags.split(),
                        *peer.script(str(Path(__file__).with_name("torch_costs.py")), "memory"))["logged"]
        row(f"`{flags}`", f"{logged['bytes_per_weight']:.1f}")


def run(selected: Selection) -> None:
    for case in (same, exact, race, unchanged, costs, memory):
        if selected(case.__name__):
            case()
            print()
