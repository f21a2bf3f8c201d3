"""powersgd beside allreduce: on skewed data, a ResNet, text, 32 workers, after a kill, and with a slow worker."""

import os
import signal
import statistics
import subprocess
import tempfile
import threading
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Callable, Optional, Sequence

from . import watch
from .faults import fresh_run
from .runs import CHOCO, Selection, Summary, header, launch, read_summary, row

MLP = ["--data", "fashion-mnist", "--epochs", "4", "--eval-every", "off"]
POWERSGD = ["--algorithm", "powersgd"]


def _accuracy(summary: Summary) -> float:
    return float(100 * summary["averaged_test_accuracy"])


def _compare(case: str, flags: Sequence[str], rules: Sequence[str] = ("allreduce", "powersgd"), seeds: int = 1,
             score: Callable[[Summary], float] = _accuracy) -> None:
    """A row for each rule. The bytes are set against those of the first."""
    exact = 0.0
    for rule in rules:
        runs = [launch(*flags, "--algorithm", *rule.split(), "--seed", str(seed)) for seed in range(seeds)]
        sent = statistics.mean(run["bytes_sent"] / run["steps"] for run in runs)
        exact = exact or runs[0]["parameters"] * 8 * (1 - 1 / runs[0]["workers"])
        exact = sent if rule == "allreduce" else exact
        row(case, f"`{rule}`", f"{statistics.mean(map(score, runs)):.2f}", f"{sent / 1e3:.1f}", f"{exact / sent:.1f}")


def skew() -> None:
    for partition in ("dirichlet:0.1", "by-label"):
        _compare(f"`mlp`, 8 workers, `{partition}`", [*MLP, "--workers", "8", "--partition", partition], seeds=3)


def many() -> None:
    _compare("`mlp`, 32 workers", [*MLP, "--workers", "32", "--join-timeout", "900"])
    _compare("`mlp`, 4 workers", [*MLP, "--workers", "4"], ["powersgd"])


def resnet() -> None:
    flags = ["--model", "resnet8", "--workers", "8", "--epochs", "10", "--eval-every", "off",
             "--data", os.environ.get("CHOCO_CIFAR10", "cifar10")]
    _compare("`resnet8`, 8 workers", flags)
    _compare("`resnet8`, 8 workers, `dirichlet:0.1`", [*flags, "--partition", "dirichlet:0.1"], ["powersgd", "choco"])


def text() -> None:
    flags = ["--model", "lstm-small", "--workers", "4", "--epochs", "8", "--eval-every", "off",
             "--data", os.environ.get("CHOCO_WIKITEXT2", "wikitext2")]
    _compare("`lstm-small`, 4 workers", flags, ["allreduce", "powersgd", "choco --compressor sign:200"],
             score=lambda run: float(run["averaged_test_perplexity"]))


def restart() -> None:
    with fresh_run([*MLP, *POWERSGD, "--workers", "4", "--max-restarts", "1"]) as run:
        watch.wait_for("step 300", lambda: watch.step(run.folder, 0) >= 300)
        os.kill(watch.pid(run.folder, 2), signal.SIGKILL)
        summary = run.summary()
    row("`mlp`, 4 workers, one killed and restarted", "`powersgd`", f"{_accuracy(summary):.2f}", "", "")


def _throttle(pid: int, done: threading.Event) -> None:
    """Lets a process run for a third of the time, in slices that are short beside a step."""
    while not done.is_set():
        os.kill(pid, signal.SIGSTOP)
        time.sleep(0.002)
        os.kill(pid, signal.SIGCONT)
        time.sleep(0.001)


def _rows_per_second(groups: Sequence[Sequence[int]], *flags: str, steps: int = 1200) -> float:
    """Two workers, each on a core of its own, in the runs that `groups` makes of them. Worker 1 is the slow one."""
    done = threading.Event()
    with ExitStack() as cleanup:
        out = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        started: list[tuple[subprocess.Popen[bytes], Path]] = []
        slowing: Optional[threading.Thread] = None
        for group in groups:
            folder = out / str(group[0])
            for rank, core in enumerate(group):
                length = steps // 3 if list(group) == [1] else steps
                worker = subprocess.Popen(
                    ["taskset", "-c", str(core), CHOCO, "worker", "--rank", str(rank), "--workers", str(len(group)),
                     "--rendezvous", str(folder / "meet"), "--bind", "127.0.0.1", "--out", str(folder), "--threads",
                     "1", "--model", "resnet8", "--steps", str(length), "--eval-every", "off", *flags],
                    stdout=subprocess.DEVNULL)
                cleanup.callback(worker.kill)
                started.append((worker, folder / f"worker-{rank}"))
                if core == 1:
                    slowing = threading.Thread(target=_throttle, args=(worker.pid, done))
                    slowing.start()
        try:
            for _, folder in started:
                watch.wait_for("a worker's end", (folder / "summary.json").exists, limit=900)
        finally:
            done.set()
            if slowing:
                slowing.join()
        summaries = [read_summary(folder) for _, folder in started]
    return float(sum(own["rows_trained"] / own["train_seconds"] for own in summaries))


def uneven() -> None:
    apart = _rows_per_second([[0], [1]])
    header("two workers, one at a third of its speed", "rows per second", "share of the two apart")
    row("apart", f"{apart:.0f}", "")
    for flags in ("--own-batch-size 32", "--own-batch-size auto", "--own-batch-size auto --algorithm powersgd"):
        together = _rows_per_second([[0, 1]], *flags.split(), steps=1200 if "auto" in flags else 400)
        row(f"`{flags}`", f"{together:.0f}", f"{together / apart:.0%}")


def run(selected: Selection) -> None:
    subprocess.run([CHOCO, "--help"], stdout=subprocess.DEVNULL, check=True)
    cases = [case for case in (skew, many, restart, resnet, text) if selected(case.__name__)]
    if cases:
        header("case", "rule", "accuracy or perplexity", "kB in a step", "× fewer than `allreduce`")
    for case in cases:
        case()
    if selected("uneven"):
        print()
        uneven()
