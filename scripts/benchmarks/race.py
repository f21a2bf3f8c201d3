"""Four test hosts on slow links, beside PyTorch DDP. Needs root, CHOCO_TORCH_PYTHON and dataset-fashion-mnist."""
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Optional

from . import chart, peer
from .hosts import test_hosts, train
from .runs import BenchmarkError, Selection, header, plan, row, socket_bytes

HOSTS = 4
FOUR_EPOCHS = 1875
POWERSGD, DDP = "DDP, PowerSGD 4", "DDP"
LOCAL_SGD = {f"PyTorch local SGD, period {period}": f"local:{period}" for period in (128, 64, 32, 16, 8)}
HOOKS = {POWERSGD: "powersgd:4", DDP: "none", **LOCAL_SGD}
GOOD_ENOUGH = 0.874
CHART = Path("runs", "race.svg")
OURS = ["choco", "powergossip", "powersgd", "powersgd --compressor lowrank:16:6 --gossip-every 16"]


@dataclass(frozen=True)
class Scenario:
    """Those who compress take `steps`. The others take `plain_steps`, or a slow link would keep them for an hour."""
    name: str
    model: str
    mbit: Optional[float]
    delay_ms: float
    steps: int
    plain_steps: int


@dataclass(frozen=True)
class Result:
    """The bytes are the busiest host's by the kernel's count, from its start to its exit."""
    steps: int
    seconds: float
    accuracy: float
    parameters: int
    sent: int
    sent_in_training: Optional[float]

    def step_ms(self) -> float:
        return 1e3 * self.seconds / self.steps


SLOW = Scenario("20 Mbit/s", "mlp", 20, 0, FOUR_EPOCHS, 40)
FREE = Scenario("no limit", "mlp", None, 0, FOUR_EPOCHS, FOUR_EPOCHS)
SCENARIOS = [SLOW, Scenario("100 Mbit/s", "mlp", 100, 0, FOUR_EPOCHS, 150), FREE,
             Scenario("20 Mbit/s, 20 ms", "mlp", 20, 20, 160, 30), Scenario("20 Mbit/s", "resnet8", 20, 0, 200, 100)]


@cache
def measure(scenario: Scenario, trainer: str) -> Result:
    steps = scenario.plain_steps if trainer in (DDP, "allreduce") else scenario.steps
    with test_hosts(HOSTS, scenario.mbit, scenario.delay_ms) as hosts:
        if trainer in HOOKS:
            summaries = [peer.ddp(hosts, scenario.model, HOOKS[trainer], steps)]
        else:
            summaries = train(hosts, "--algorithm", *trainer.split(), "--model", scenario.model,
                              "--data", "fashion-mnist", "--steps", str(steps), "--eval-every", "off")
        sent = [host.bytes_sent() for host in hosts]
    in_training = None if trainer in HOOKS else max(
        kernel * own["bytes_sent"] / socket_bytes(own)
        for kernel, own in zip(sent, summaries))
    return Result(steps, max(own["train_seconds"] for own in summaries),
                  sum(own["test_accuracy"] for own in summaries) / len(summaries),
                  summaries[0]["parameters"], max(sent), in_training)


def longest_local_sgd() -> str:
    """The period is chosen on links with no limit, as they do not change the accuracy."""
    return next((name for name in LOCAL_SGD if measure(FREE, name).accuracy >= GOOD_ENOUGH), list(LOCAL_SGD)[-1])


def headline() -> None:
    trainers = [POWERSGD, longest_local_sgd(), *OURS]
    header("trainer", "seconds", "× faster", "MB sent", "× PowerSGD's", "accuracy", "link's limit, s")
    theirs = measure(SLOW, POWERSGD)
    for trainer in trainers:
        result = measure(SLOW, trainer)
        limit = ""
        if result.sent_in_training and SLOW.mbit:
            limit = f"{8 * result.sent_in_training / SLOW.mbit / 1e6:.1f}"
        row(label(trainer), f"{result.seconds:.1f}", f"{theirs.seconds / result.seconds:.2f}",
            f"{result.sent / 1e6:.1f}", f"{result.sent / theirs.sent:.2f}", f"{100 * result.accuracy:.2f}", limit)
    results = [measure(SLOW, trainer) for trainer in trainers]
    CHART.parent.mkdir(exist_ok=True)
    labels = ["PyTorch DDP, PowerSGD", "PyTorch local SGD", "choco", "powergossip", "powersgd", "powersgd, 16 steps"]
    CHART.write_text(chart.bars([f"{name} ({result.accuracy:.1%})" for name, result in zip(labels, results)], 2,
                                {"seconds for 4 epochs": [result.seconds for result in results],
                                 "MB sent by a host": [result.sent / 1e6 for result in results]}))
    print(f"\nThe chart is in {CHART}.\n")


def label(trainer: str) -> str:
    return trainer if trainer in HOOKS else f"`{trainer}`"


def expected_ms(scenario: Scenario, rule: str) -> str:
    """What --dry-run makes of the same links."""
    if scenario.mbit is None:
        return ""
    timing = plan("--algorithm", *rule.split(), "--model", scenario.model, "--data", "fashion-mnist", "--threads", "1",
                  "--link", f"{scenario.mbit}Mbit", "--delay", f"{scenario.delay_ms}ms")["links"][0]
    return f" ({timing['step_ms']:.1f})"


def step_times(scenarios: list[Scenario], theirs: str, ours: list[str]) -> None:
    header("model", "links", "steps", f"{theirs}, ms", *(f"`{rule}`, ms (forecast)" for rule in ours))
    for scenario in scenarios:
        baseline = measure(scenario, theirs)
        cells = [f"{baseline.step_ms():.1f}"]
        for rule in ours:
            result = measure(scenario, rule)
            if result.parameters != baseline.parameters:
                raise BenchmarkError(f"{scenario.model} has another number of weights in PyTorch")
            cells.append(f"{result.step_ms():.1f}{expected_ms(scenario, rule)}")
        row(f"`{scenario.model}`", scenario.name, f"{baseline.steps:,}", *cells)
    print()


def run(selected: Selection) -> None:
    if selected("headline"):
        headline()
    for kind, theirs, ours in [("compressed", POWERSGD, OURS), ("plain", DDP, ["allreduce"])]:
        scenarios = [scenario for scenario in SCENARIOS if selected(f"{kind} {scenario.model} {scenario.name}")]
        if scenarios:
            step_times(scenarios, theirs, ours)
