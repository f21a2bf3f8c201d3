"""Runs that are killed, reset, frozen and restarted, beside unbroken ones. CHOCO_TRIES shortens `resume` from 50."""
import os
import random
import signal
import statistics
import subprocess
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Callable, Iterator, NamedTuple, Sequence

from . import watch
from .hosts import test_hosts, train
from .runs import CHOCO, BenchmarkError, Selection, Summary, header, launch, read_summary, row

ALGORITHMS = ["choco", "powergossip", "dpsgd", "dcd", "ecd", "deepsqueeze", "allreduce", "central", "ef-sgd"]
SMALL = ["--model", "linear", "--threads", "1", "--lr", "0.01"]
RING = ["--algorithm", "choco", "--data", "fashion-mnist", "--epochs", "4"]
PEER_TIMEOUT = 10


class Launched(NamedTuple):
    process: "subprocess.Popen[bytes]"
    folder: Path

    def kill(self) -> None:
        """The launcher and all its workers at once."""
        if self.process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def await_checkpoint(self) -> float:
        return watch.wait_for("a checkpoint", lambda: any(self.folder.glob("worker-*/checkpoints/*.ckpt")))

    def await_share(self, share: float) -> None:
        def reached() -> bool:
            line = watch.latest(self.folder, 0)
            return bool(line["step"] >= share * line["total_steps"])

        watch.wait_for(f"{share:.0%} of the steps", reached)
        if watch.latest(self.folder, 0)["step"] == watch.latest(self.folder, 0)["total_steps"]:
            raise BenchmarkError("the run ended before its fault")

    def summary(self) -> Summary:
        watch.wait_for("the run to end", lambda: self.process.poll() is not None, 1800)
        if self.process.returncode != 0:
            raise BenchmarkError("a run failed:\n" + (self.folder / "stderr.txt").read_text())
        return read_summary(self.folder)


@contextmanager
def _launched(flags: Sequence[str], folder: Path) -> Iterator[Launched]:
    with open(folder / "stderr.txt", "wb") as errors:
        run = Launched(subprocess.Popen([CHOCO, "launch", *flags, "--out", str(folder)], stdout=subprocess.DEVNULL,
                                        stderr=errors, start_new_session=True), folder)
    try:
        yield run
    finally:
        run.kill()


@contextmanager
def fresh_run(flags: Sequence[str]) -> Iterator[Launched]:
    with tempfile.TemporaryDirectory() as folder, _launched(flags, Path(folder)) as run:
        yield run


def _resume_from(run: Launched, flags: Sequence[str]) -> tuple[str, Summary]:
    """Kills the run and resumes it. Also returns from where it went on."""
    run.kill()
    finished = (run.folder / "summary.json").exists()
    with _launched([*flags, "--resume"], run.folder) as again:
        summary = again.summary()
    restored = "resuming after step" in (run.folder / "worker-0" / "log.txt").read_text()
    return "end" if finished else "checkpoint" if restored else "start", summary


def resume(tries: int) -> None:
    dice = random.Random(0)
    header("algorithm", "tries", "same `model_sha256`", "went on from the start", "from a checkpoint", "had finished")
    total = 0
    for index, algorithm in enumerate(ALGORITHMS[:tries]):
        flags = [*SMALL, "--workers", "3", "--algorithm", algorithm, "--steps", "400", "--checkpoint-every", "20"]
        if algorithm == "ecd":
            flags += ["--compressor", "qsgd:16"]  # It diverges under sign.
        with fresh_run(flags) as run:
            starting = run.await_checkpoint()
            start = time.monotonic()
            unbroken = run.summary()["model_sha256"]
            rest = time.monotonic() - start
        same, origins = 0, Counter[str]()
        for _ in range(index, tries, len(ALGORITHMS)):
            with fresh_run(flags) as run:
                # Starting takes most of so short a run, but deserves only some of the kills.
                if dice.random() < 0.2:
                    time.sleep(dice.uniform(0, starting))
                else:
                    run.await_checkpoint()
                    time.sleep(dice.uniform(0, rest))
                origin, summary = _resume_from(run, flags)
            origins[origin] += 1
            same += summary["status"] == "ok" and summary["model_sha256"] == unbroken
        row(f"`{algorithm}`", sum(origins.values()), same, origins["start"], origins["checkpoint"], origins["end"])
        total += same
    row("all", tries, total, "", "", "")
    if total < tries:
        raise BenchmarkError("a resumed run ended with another model")


def resets(steps: int = 2000) -> None:
    header("algorithm", "steps", "resets on the host with the fewest", "in all", "status", "same `model_sha256`")
    for algorithm in ["choco", "allreduce"]:
        flags = [*SMALL[:2], "--algorithm", algorithm, "--steps", str(steps)]
        unbroken = launch(*flags, "--workers", "4", "--threads", "1")["model_sha256"]
        with test_hosts(4) as hosts, ExitStack() as filters:
            for host in hosts:
                filters.enter_context(host.filter(
                    "resets", "meta l4proto tcp numgen random mod 300 == 0 reject with tcp reset"))
            summaries = train(hosts, *flags)
            counts = [host.connections_reset() for host in hosts]
        same = all(summary["model_sha256"] == unbroken for summary in summaries)
        row(f"`{algorithm}`", steps, min(counts), sum(counts), summaries[0]["status"], "yes" if same else "no")
        if not same or min(counts) == 0:
            raise BenchmarkError("the resets changed the model" if not same else "a host saw no reset")


def _stall(run: Path, rank: int) -> float:
    """The most time that a worker lost in one pause. Its lines are a second apart, so the steps' share is taken off."""
    lines = watch.metrics(run, rank)
    moves = [now for before, now in zip(lines, lines[1:]) if now["step"] > before["step"]]
    pace = statistics.median((b["seconds"] - a["seconds"]) / (b["step"] - a["step"]) for a, b in zip(moves, moves[1:]))
    return float(max(b["seconds"] - a["seconds"] - pace * (b["step"] - a["step"]) for a, b in zip(moves, moves[2:])))


def ring(task: Sequence[str] = tuple(RING)) -> None:
    flags = [*task, "--workers", "8", "--peer-timeout", str(PEER_TIMEOUT)]
    unbroken = launch(*flags)
    with fresh_run(flags) as run:
        run.await_share(0.25)
        os.kill(watch.pid(run.folder, 2), signal.SIGKILL)
        os.kill(watch.pid(run.folder, 6), signal.SIGSTOP)
        summary = run.summary()
        stall = max(_stall(run.folder, rank) for rank in range(8) if rank not in (2, 6))
    header("status", "lost", "accuracy", "unbroken", "`--peer-timeout`, s", "longest stall, s")
    row(summary["status"], summary["lost_workers"], f"{summary['averaged_test_accuracy']:.2%}",
        f"{unbroken['averaged_test_accuracy']:.2%}", PEER_TIMEOUT, f"{stall:.1f}")


def restart(steps: int = 3000) -> None:
    with fresh_run(["--algorithm", "choco", "--workers", "4", "--steps", str(steps), "--max-restarts", "1"]) as run:
        run.await_share(0.1)
        victim = watch.pid(run.folder, 1)
        os.kill(victim, signal.SIGKILL)
        seconds = watch.wait_for("the worker to die", lambda: not Path(f"/proc/{victim}").exists())
        last = watch.step(run.folder, 1)
        seconds += watch.wait_for("the worker to train again", lambda: watch.step(run.folder, 1) > last)
        summary = run.summary()
    header("from SIGKILL to its next line of metrics, s", "status")
    row(f"{seconds:.1f}", summary["status"])


def run(selected: Selection) -> None:
    tries = os.environ.get("CHOCO_TRIES", "50")
    if not tries.isdecimal() or int(tries) < 1:
        raise BenchmarkError(f"CHOCO_TRIES must be a whole number from 1, not '{tries}'")
    subprocess.run([CHOCO, "--help"], stdout=subprocess.DEVNULL, check=True)  # No kill may meet the build.
    cases: dict[str, Callable[[], None]] = {
        "resume": lambda: resume(int(tries)), "resets": resets, "ring": ring, "restart": restart}
    for name, case in cases.items():
        if selected(name):
            case()
            print()
