"""Workers started by hand that are cut off, leave or lose their hub, and a launched run that is killed on and on."""

import os
import signal
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Callable, Iterator, NamedTuple, Sequence

from . import watch
from .faults import fresh_run
from .hosts import Host, test_hosts
from .runs import CHOCO, BenchmarkError, Selection, Summary, header, read_summary, row

SKEWED = ["--data", "fashion-mnist", "--partition", "by-label", "--peer-timeout", "3"]


class Workers(NamedTuple):
    hosts: list[Host]
    processes: "list[subprocess.Popen[bytes]]"
    folder: Path

    def await_step(self, rank: int, step: int) -> None:
        watch.wait_for(f"step {step} on worker {rank}", lambda: watch.step(self.folder, rank) >= step)

    def log(self, rank: int) -> str:
        return (self.folder / f"worker-{rank}" / "log.txt").read_text()

    def summaries(self, ranks: Sequence[int]) -> list[Summary]:
        for rank in ranks:
            if self.processes[rank].wait(900) != 0:
                raise BenchmarkError(f"worker {rank} failed:\n{self.log(rank)}")
        return [read_summary(self.folder / f"worker-{rank}") for rank in ranks]

    def kept_models(self, ranks: Sequence[int]) -> str:
        if any(f"worker {rank} takes a neighbour's model" in self.log(rank) for rank in ranks):
            raise BenchmarkError("a worker of the larger side lost its model")
        return "yes"

    @contextmanager
    def cut_off(self, rank: int) -> Iterator[None]:
        with ExitStack() as filters:
            for host in self.hosts:
                rule = "drop" if host == self.hosts[rank] else f"ip saddr {self.hosts[rank].address} drop"
                filters.enter_context(host.filter("split", rule))
            yield


@contextmanager
def _workers(count: int, *flags: str) -> Iterator[Workers]:
    with ExitStack() as cleanup:
        hosts = cleanup.enter_context(test_hosts(count, mbit=20))
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        peers = ",".join(f"{host.address}:7000" for host in hosts)
        processes = []
        for rank, host in enumerate(hosts):
            processes.append(cleanup.enter_context(subprocess.Popen(
                host.command(CHOCO, "worker", "--rank", str(rank), "--peers", peers, "--threads", "1", "--insecure",
                             "--algorithm", "choco",
                             "--out", str(folder), *flags), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)))
            cleanup.callback(processes[-1].kill)
        yield Workers(hosts, processes, folder)


def split() -> None:
    with _workers(4, *SKEWED, "--steps", "4000") as run:
        run.await_step(0, 300)
        with run.cut_off(3):
            run.await_step(3, 2000)
            three = watch.step(run.folder, 0)
        summaries = run.summaries(range(4))
        header("the three were at step", "kept their model", "steps that the fourth dropped", "statuses", "models")
        row(three, run.kept_models(range(3)), summaries[3]["discarded_steps"],
            ", ".join(summary["status"] for summary in summaries), len({s["model_sha256"] for s in summaries}))


def finish() -> None:
    """The lone worker is held at the moment when it has finished, until the others have met it."""
    with _workers(4, *SKEWED, "--steps", "2000") as run:
        run.await_step(0, 300)
        with run.cut_off(3):
            run.await_step(3, 2000)
            run.processes[3].send_signal(signal.SIGSTOP)
        time.sleep(3)
        run.processes[3].send_signal(signal.SIGCONT)
        summaries = run.summaries(range(4))
        header("kept their model", "statuses", "accuracy of the three", "of the fourth")
        row(run.kept_models(range(3)), ", ".join(summary["status"] for summary in summaries),
            *(f"{summaries[rank]['averaged_test_accuracy']:.1%}" for rank in (0, 3)))


def star() -> None:
    with _workers(8, "--topology", "star", "--model", "linear", "--steps", "6000", "--peer-timeout", "3") as run:
        for victim, step in [(0, 200), (7, 1500)]:
            run.await_step(3, step)
            run.processes[victim].kill()
        summaries = run.summaries(range(1, 7))
        header("kept their model", "lost", "models")
        row(run.kept_models(range(1, 7)), summaries[0]["lost_workers"], len({s["model_sha256"] for s in summaries}))


def leave() -> None:
    """The stall is what the steps took beyond their usual time, in the seconds around the signal."""
    with _workers(4, "--steps", "900", "--on-signal", "leave", "--eval-every", "off") as run:
        run.await_step(0, 300)
        before = watch.step(run.folder, 0)
        run.processes[2].terminate()
        seconds = watch.wait_for("the worker to leave", lambda: run.processes[2].poll() is not None)
        stalls = []
        for rank, summary in zip((0, 1, 3), run.summaries((0, 1, 3))):
            lines = [line for line in watch.metrics(run.folder, rank) if before - 100 <= line["step"] <= before + 200]
            usual = (lines[-1]["step"] - lines[0]["step"]) * summary["step_ms"] / 1e3
            stalls.append(lines[-1]["seconds"] - lines[0]["seconds"] - usual)
        header("its exit code", "gone after, s", "the others' longest stall, s")
        row(run.processes[2].returncode, f"{seconds:.1f}", f"{max(stalls):.1f}")


def churn(kills: int = 5) -> None:
    with fresh_run(["--algorithm", "choco", "--workers", "4", "--steps", "10000000", "--max-restarts", "20"]) as run:
        watch.wait_for("the first step", lambda: watch.step(run.folder, 0) > 0)
        start = time.time()
        written = {start}
        for kill in range(1, kills + 1):
            while time.time() < start + 27 * kill:
                written |= {file.stat().st_mtime for file in run.folder.glob("worker-3/checkpoints/*.ckpt")}
                time.sleep(1)
            os.kill(watch.pid(run.folder, kill % 3), signal.SIGKILL)
        times = sorted([*written, time.time()])
        sent = [[line["bytes_sent"] for line in watch.metrics(run.folder, rank)] for rank in range(4)]
    header("kills", "checkpoints", "longest gap, s", "`bytes_sent` never falls")
    row(kills, len(written) - 1, f"{max(b - a for a, b in zip(times, times[1:])):.0f}",
        "yes" if all(counts == sorted(counts) for counts in sent) else "no")


def run(selected: Selection) -> None:
    subprocess.run([CHOCO, "--help"], stdout=subprocess.DEVNULL, check=True)  # The hosts cannot download.
    cases: dict[str, Callable[[], None]] = {
        "split": split, "finish": finish, "star": star, "leave": leave, "churn": churn}
    for name, case in cases.items():
        if selected(name):
            print(name)
            case()
            print()
