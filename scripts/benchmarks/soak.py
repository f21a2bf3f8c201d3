"""8 workers on lossy test hosts, with a fault each minute. Needs root; CHOCO_SOAK_MINUTES shortens it from 30."""
import itertools
import os
import random
import re
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Callable, NamedTuple

from . import watch
from .hosts import Host, test_hosts
from .runs import CHOCO, BenchmarkError, Selection, header, read_summary, row

WORKERS = 8
# These two are never killed, so that a leak has the whole run to show in them.
WITNESSES = (3, 6)
# About ten steps a second, which leaves the processors idle.
MBIT = 0.2
PEER_TIMEOUT = 10
FLAGS = ["--algorithm", "choco",
         "--model", "linear", "--steps", "100000000", "--lr", "0.01", "--lr-schedule", "constant", "--threads", "1",
         "--peer-timeout", str(PEER_TIMEOUT), "--checkpoint-every", "200"]
SECONDS_TO_RECOVER = 180
ALLOWED_GROWTH = 1.1
MINUTES_TO_JUDGE_MEMORY = 9
# A descriptor may be open for a checkpoint, or for a dial, at the moment of counting.
SPARE_DESCRIPTORS = 2


class Usage(NamedTuple):
    megabytes: float
    descriptors: int


class Fleet:
    """One worker on each host, started as by hand, with TLS and Netty's leak detector."""

    def __init__(self, hosts: list[Host], folder: Path) -> None:
        self.hosts = hosts
        self.folder = folder
        self.workers: dict[int, subprocess.Popen[bytes]] = {}

    def start(self, rank: int) -> None:
        peers = ",".join(f"{host.address}:7000" for host in self.hosts)
        options = os.environ.get("JAVA_TOOL_OPTIONS", "") + " -Dio.netty.leakDetection.level=paranoid"
        with open(self.folder / f"stderr-{rank}.txt", "ab") as errors:
            self.workers[rank] = subprocess.Popen(
                self.hosts[rank].command(CHOCO, "worker", "--rank", str(rank), "--peers", peers, "--resume",
                                         "--tls", str(self.folder / "keys"), "--out", str(self.folder), *FLAGS),
                stdout=subprocess.DEVNULL, stderr=errors, env={**os.environ, "JAVA_TOOL_OPTIONS": options})

    def steps(self) -> list[int]:
        return [watch.step(self.folder, rank) for rank in self.workers]

    def await_training(self) -> float:
        """Until all train in one group, past any step that one could have reached without the others."""
        goal = max(self.steps()) + 2 * WORKERS

        def training() -> bool:
            for rank, worker in self.workers.items():
                if worker.poll() is not None:
                    raise BenchmarkError(f"worker {rank} ended with exit code {worker.returncode}")
            return min(self.steps()) > goal and not any(watch.lost(self.folder, rank) for rank in self.workers)

        return watch.wait_for("all workers to train together", training, SECONDS_TO_RECOVER)

    def usage(self, rank: int) -> Usage:
        process = Path(f"/proc/{self.workers[rank].pid}")
        pages = int((process / "statm").read_text().split()[1])
        return Usage(pages * os.sysconf("SC_PAGE_SIZE") / 1e6, len(os.listdir(process / "fd")))

    def stop(self) -> float:
        for worker in self.workers.values():
            worker.terminate()
        return watch.wait_for("the workers to stop", lambda: all(w.poll() is not None for w in self.workers.values()))

    def count(self, pattern: str) -> int:
        files = [*self.folder.glob("stderr-*.txt"), *self.folder.glob("worker-*/log.txt")]
        return sum(len(re.findall(pattern, file.read_text(errors="replace"))) for file in files)

    def close(self) -> None:
        for worker in self.workers.values():
            worker.kill()
            worker.wait()


def _outage(rng: random.Random) -> int:
    """Some faults end before the others give up, and most after."""
    return rng.randint(PEER_TIMEOUT // 2, 5 * PEER_TIMEOUT // 2)


def _kill(fleet: Fleet, rng: random.Random) -> str:
    rank, seconds = rng.choice([r for r in range(WORKERS) if r not in WITNESSES]), _outage(rng)
    fleet.workers[rank].kill()
    fleet.workers[rank].wait()
    time.sleep(seconds)
    fleet.start(rank)
    return f"kill {rank} for {seconds} s"


def _freeze(fleet: Fleet, rng: random.Random) -> str:
    rank, seconds = rng.randrange(WORKERS), _outage(rng)
    fleet.workers[rank].send_signal(signal.SIGSTOP)
    time.sleep(seconds)
    fleet.workers[rank].send_signal(signal.SIGCONT)
    return f"freeze {rank} for {seconds} s"


def _split(fleet: Fleet, rng: random.Random) -> str:
    side, seconds = sorted(rng.sample(range(WORKERS), rng.randint(1, WORKERS // 2))), _outage(rng) + PEER_TIMEOUT
    with ExitStack() as healing:
        for rank, host in enumerate(fleet.hosts):
            beyond = [other.address for r, other in enumerate(fleet.hosts) if (r in side) != (rank in side)]
            healing.enter_context(host.filter("split", f"ip saddr {{ {', '.join(beyond)} }} drop"))
        time.sleep(seconds)
    return f"split off {side} for {seconds} s"


FAULTS: list[Callable[[Fleet, random.Random], str]] = [_kill, _freeze, _split]


def _inject_faults(fleet: Fleet, minutes: int) -> list[list[Usage]]:
    """Returns what the witnesses used, at the start and after each fault."""
    rng = random.Random(0)
    header("minute", "fault", "all train again after, s", "step", "resident MB", "descriptors")
    start = time.monotonic()
    samples = [[fleet.usage(rank) for rank in WITNESSES]]
    for minute, fault in zip(range(1, minutes + 1), itertools.cycle(FAULTS)):
        what = fault(fleet, rng)
        recovery = fleet.await_training()
        time.sleep(max(0, start + 60 * minute - time.monotonic()))
        now = [fleet.usage(rank) for rank in WITNESSES]
        samples.append(now)
        row(f"{(time.monotonic() - start) / 60:.1f}", what, f"{recovery:.1f}", min(fleet.steps()),
            ", ".join(f"{use.megabytes:.0f}" for use in now), ", ".join(str(use.descriptors) for use in now))
    return samples


def _judge(fleet: Fleet, samples: list[list[Usage]]) -> None:
    fleet.await_training()
    stopping = fleet.stop()
    statuses = {read_summary(fleet.folder / f"worker-{rank}")["status"] for rank in range(WORKERS)}
    # The first third lets the compiler and the buffer pools reach their size.
    pairs = list(zip(samples[len(samples) // 3], samples[-1]))
    growth = max(last.megabytes / warm.megabytes for warm, last in pairs)
    descriptors = max(last.descriptors - warm.descriptors for warm, last in pairs)
    leaks, traces = fleet.count("LEAK:"), fleet.count(r"\n\S.*\n\tat ")
    print()
    header("memory, end / after a third", "more descriptors", "leaked buffers", "stack traces", "SIGTERM to exit, s")
    row(f"{growth:.3f}", descriptors, leaks, traces, f"{stopping:.1f}")
    if len(samples) <= MINUTES_TO_JUDGE_MEMORY:
        print(f"\nMemory is not judged in under {MINUTES_TO_JUDGE_MEMORY} minutes, as the workers still warm up.")
    elif growth > ALLOWED_GROWTH:
        raise BenchmarkError("a worker's memory grew")
    if descriptors > SPARE_DESCRIPTORS or leaks or traces or statuses != {"interrupted"}:
        raise BenchmarkError(f"the soak failed, with the statuses {sorted(statuses)}")


def run(selected: Selection) -> None:
    minutes = os.environ.get("CHOCO_SOAK_MINUTES", "30")
    if not minutes.isdecimal() or int(minutes) < 1:
        raise BenchmarkError(f"CHOCO_SOAK_MINUTES must be a whole number from 1, not '{minutes}'")
    with ExitStack() as cleanup:
        hosts = cleanup.enter_context(test_hosts(WORKERS, MBIT))
        for host in hosts:
            cleanup.enter_context(host.filter("loss", "numgen random mod 100 == 0 drop"))
        folder = Path(tempfile.mkdtemp(prefix="choco-soak-"))
        print(f"The workers' files are in {folder}, and stay there if the soak fails.\n", flush=True)
        subprocess.run([CHOCO, "keygen", "--workers", str(WORKERS), "--out", str(folder / "keys")],
                       stdout=subprocess.DEVNULL, check=True)
        fleet = cleanup.enter_context(closing(Fleet(hosts, folder)))
        for rank in range(WORKERS):
            fleet.start(rank)
        fleet.await_training()
        _judge(fleet, _inject_faults(fleet, int(minutes)))
    shutil.rmtree(folder)
