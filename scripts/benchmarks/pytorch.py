"""PyTorch scripts under choco, beside DDP. Needs root, CHOCO_TORCH_PYTHON, and a text in CHOCO_TEXT."""
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path

from . import peer
from .hosts import test_hosts, train
from .runs import CHOCO, PROJECT, BenchmarkError, Selection, header, launch, row

WORKERS, STEPS = 4, 2000
LOCAL_STEPS = "powersgd --compressor lowrank:32:6 --gossip-every 20 --outer-lr 0.8 --outer-momentum 0.8"
TORCHRUN = ["-m", "torch.distributed.run", "--nproc-per-node", "1"]


def _text() -> str:
    if not os.path.isfile(os.environ.get("CHOCO_TEXT", "")):
        raise BenchmarkError("set CHOCO_TEXT to a file such as Tiny Shakespeare")
    return os.environ["CHOCO_TEXT"]


def _example(steps: int, name: str = "gpt.py") -> list[str]:
    starter = TORCHRUN if name == "gpt_ddp.py" else []
    return peer.script(*starter, str(PROJECT / "examples" / "pytorch" / name), _text(), "--steps", str(steps))


def same() -> None:
    with tempfile.TemporaryDirectory() as out, test_hosts(WORKERS) as hosts:
        subprocess.run([CHOCO, "launch", "--workers", str(WORKERS), "--algorithm", "allreduce", "--out", out,
                        *_example(20)], check=True, stdout=subprocess.DEVNULL)
        theirs = peer.gpt(hosts, _text(), "none", 20, f"{out}/model.zip")
    header("largest difference of a weight under `allreduce` from DDP's, after 20 steps")
    row(f"{theirs['difference']:.1e}")


def exact() -> None:
    summary = launch("--workers", str(WORKERS), "--algorithm", "allreduce", *_example(STEPS))
    header("rule", "validation loss", "MB sent")
    row("`allreduce`", f"{summary['averaged_test_loss']:.3f}", f"{summary['bytes_sent'] / 1e6:.1f}")


def race() -> None:
    header("at 20 Mbit/s", "seconds", "validation loss", "MB sent")
    with test_hosts(WORKERS, 20) as hosts:
        ours = train(hosts, "--algorithm", *LOCAL_STEPS.split(), *_example(STEPS))
    row(f"`{LOCAL_STEPS}`", f"{max(own['train_seconds'] for own in ours):.1f}",
        f"{ours[0]['averaged_test_loss']:.3f}", f"{max(own['bytes_sent'] for own in ours) / 1e6:.1f}")
    for name, hook in [("four scripts that exchange nothing", "alone"), ("DDP, PowerSGD 8", "powersgd:8")]:
        with test_hosts(WORKERS, 20) as hosts:
            theirs = peer.gpt(hosts, _text(), hook, STEPS)
            sent = max(host.bytes_sent() for host in hosts)
        row(name, f"{theirs['train_seconds']:.1f}", f"{theirs['loss']:.3f}", f"{sent / 1e6:.1f}")


def unchanged() -> None:
    """The same training as a script that calls chocosgd, and as one for torchrun."""
    header("at 20 Mbit/s, with 20 local steps", "seconds of training", "seconds in all", "validation loss", "MB sent")
    figures = []
    for name in ("gpt.py", "gpt_ddp.py"):
        with tempfile.TemporaryDirectory() as out, test_hosts(WORKERS, 20) as hosts:
            subprocess.run([CHOCO, "--help"], stdout=subprocess.DEVNULL, check=True)  # A build must not be timed.
            start = time.monotonic()
            workers = train(hosts, "--algorithm", *LOCAL_STEPS.split(), *_example(STEPS, name), keep_in=out)
            whole = time.monotonic() - start
            printed = re.search(r"validation loss (\d+\.\d+)", Path(out, "worker-0", "log.txt").read_text())
        if not printed:
            raise BenchmarkError(f"{name} printed no validation loss")
        seconds, loss = max(own["train_seconds"] for own in workers), float(printed.group(1))
        figures.append((seconds, whole, loss))
        row(f"`{name}`", f"{seconds:.1f}", f"{whole:.1f}", f"{loss:.3f}",
            f"{max(own['bytes_sent'] for own in workers) / 1e6:.1f}")
    (seconds, whole, loss), (ddp_seconds, ddp_whole, ddp_loss) = figures
    row("the second against the first", f"{ddp_seconds / seconds:.2f} times", f"{ddp_whole / whole:.2f} times",
        f"{ddp_loss - loss:+.3f}", "")


def costs() -> None:
    header("one worker", "choco, ms", "PyTorch, ms", "the JVM's bytes per weight")
    for case, name, every in [("step", "a step that exchanges nothing", "10000"),
                              ("round", "a round on GPT-2's shapes", "2")]:
        logged = launch("--workers", "1", "--threads", "1", "--algorithm", "powersgd", "--compressor", "lowrank:32",
                        "--gossip-every", every, "--checkpoint-every", "100000",
                        *peer.script(str(Path(__file__).with_name("torch_costs.py")), case))["logged"]
        row(name, f"{logged['ours']:.3f}", f"{logged['theirs']:.3f}",
            f"{logged['bytes_per_weight']:.1f}" if "bytes_per_weight" in logged else "")


def run(selected: Selection) -> None:
    for case in (same, exact, race, unchanged, costs):
        if selected(case.__name__):
            case()
            print()
