"""A few steps of resnet50 on eight test hosts, with the paper's balance of computing and sending. Needs root."""
from typing import Optional

from .hosts import test_hosts, train
from .runs import Selection, Summary, header, row

HOSTS = 8
BATCH = 4
STEPS = 7
# The paper's machines have 10 Gbit/s, and give each P100 a batch of 128. TensorFlow's benchmarks of May 2017 have
# a P100 train ResNet-50 on 219 images a second.
PAPER_MBIT = 10_000
PAPER_GRADIENT_MS = 1e3 * 128 / 219


def measure(algorithm: str, mbit: Optional[float], *flags: str) -> Summary:
    """The summary of the worker with the longest steps."""
    with test_hosts(HOSTS, mbit) as hosts:
        summaries = train(hosts, "--algorithm", algorithm, "--model", "resnet50", "--data", "synthetic:3x224x224:1000",
                          "--batch-size", str(BATCH), "--steps", str(STEPS), "--lr", "0.01", "--eval-every", "off",
                          "--checkpoint-every", "1000", "--peer-timeout", "120", *flags)
    return max(summaries, key=lambda summary: float(summary["step_ms"]))


def run(selected: Selection) -> None:
    gradient_ms = measure("choco", None, "--gossip-every", str(STEPS))["gradient_ms"]
    mbit = round(PAPER_MBIT * PAPER_GRADIENT_MS / gradient_ms)
    print(f"A gradient takes {gradient_ms:,.0f} ms, {gradient_ms / PAPER_GRADIENT_MS:.1f} times as long as the "
          f"paper's, so the links have {mbit:,} Mbit/s.", end="\n\n")
    header("rule", "`step_ms`", "× `allreduce`", "MB sent per step")
    baseline = measure("allreduce", mbit)
    for algorithm in ["allreduce", *filter(selected, ["ef-sgd", "dpsgd", "dpsgd-overlap", "choco"])]:
        result = baseline if algorithm == "allreduce" else measure(algorithm, mbit)
        row(f"`{algorithm}`", f"{result['step_ms']:,.0f}", f"{result['step_ms'] / baseline['step_ms']:.2f}",
            f"{result['bytes_sent'] / STEPS / 1e6:.1f}")
