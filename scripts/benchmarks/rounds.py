"""Scripts on slow links with no flag about the rule. Needs what `pytorch` needs, and dataset-fashion-mnist."""

import statistics
from functools import cache
from pathlib import Path
from typing import Optional

from . import peer
from .hosts import test_hosts
from .pytorch import STEPS, WORKERS, example, text, train_script
from .runs import Selection, header, row

SEEDS = (0, 1, 2)
SHORT_STEPS = 400
LINKS = {"2 Mbit/s": (2, 0), "20 Mbit/s, 20 ms": (20, 20)}
WORKLOADS = ("transformer", "hot", "lstm", "mlp", "by-label")


@cache
def _limit() -> float:
    with test_hosts(WORKERS) as hosts:
        return float(peer.gpt(hosts, text(), "alone", STEPS)["train_seconds"])


def long_runs(name: str, mbit: Optional[float], delay_ms: float, *flags: str) -> None:
    """The seeds take turns with the two forms of the script."""
    losses = []
    for seed in SEEDS:
        script = ("gpt_ddp.py", "gpt.py")[seed % 2]
        run = train_script(WORKERS, mbit, delay_ms, *flags, *example(STEPS, script), "--seed", str(seed))
        losses.append(run.loss)
        ratio = f"{run.seconds / _limit():.2f}" if mbit else ""
        row(name, f"`{script}`, seed {seed}", f"{run.seconds:.1f}", ratio, f"{run.loss:.3f}", f"{run.sent / 1e6:.1f}",
            run.schedule)
    row(name, "mean", "", "", f"{statistics.mean(losses):.3f}", "", "")


def ddp() -> None:
    with test_hosts(WORKERS, 2) as hosts:
        seconds = peer.gpt(hosts, text(), "powersgd:8", 100, untimed=2)["train_seconds"]
    header("at 2 Mbit/s, over 100 steps", "ms in a step")
    row("DDP, PowerSGD 8", f"{10 * seconds:.0f}")


def short_runs(workload: str) -> None:
    def loss(form: str, seed: int, mbit: Optional[float], *flags: str) -> float:
        script = peer.script(str(Path(__file__).with_name("torch_workloads.py")), form, workload, str(seed),
                             str(SHORT_STEPS), text())
        return train_script(2, mbit, 0, *flags, *script).loss

    exact = [loss("chocosgd", seed, None, "--algorithm", "allreduce") for seed in SEEDS]
    row(workload, ", ".join(f"{each:.3f}" for each in exact),
        *(", ".join(f"{loss(form, seed, 20) - exact[seed]:+.3f}" for seed in SEEDS)
          for form in ("chocosgd", "unchanged")))


def run(selected: Selection) -> None:
    if any(selected(f"long {name}") for name in (*LINKS, "allreduce")):
        header("links", "run", "seconds", "× the limit", "validation loss", "MB sent", "schedule")
    for name, (mbit, delay_ms) in LINKS.items():
        if selected(f"long {name}"):
            long_runs(name, mbit, delay_ms)
            row(name, "four scripts that exchange nothing", f"{_limit():.1f}", "1.00", "", "0", "")
    if selected("long allreduce"):
        long_runs("`allreduce`, no limit", None, 0, "--algorithm", "allreduce")
    if selected("ddp"):
        print()
        ddp()
    if workloads := [name for name in WORKLOADS if selected(f"short {name}")]:
        print()
        header("400 steps on two workers", "`allreduce`", "`chocosgd`, above that", "unchanged, above that")
        for workload in workloads:
            short_runs(workload)
