"""What masks and differential privacy cost, on Fashion-MNIST and four local workers."""
import statistics

from .runs import Selection, header, launch, row

DATA = ("--data", "fashion-mnist")
PRIVATE = "--epsilon 3 --delta 1e-5 --batch-size 256 --lr 0.3 --weight-decay 0".split()
PAIRS = 3


def masks() -> None:
    flags = (*DATA, "--algorithm", "powersgd", "--epochs", "4", "--eval-every", "off")
    pairs = [(launch(*flags), launch(*flags, "--masked")) for _ in range(PAIRS)]
    header("`powersgd`", "MB sent", "seconds", "`model_sha256`")
    for name, runs in zip(("plain", "`--masked`"), zip(*pairs)):
        row(name, f"{runs[0]['bytes_sent'] / 1e6:.1f}",
            f"{statistics.median(run['train_seconds'] for run in runs):.1f}", runs[0]["model_sha256"][:8])


def accuracy() -> None:
    header("`mlp` at ε = 3", "noise multiplier", "accuracy")
    for rule in ("allreduce --masked", "allreduce", "powersgd --masked", "choco"):
        summary = launch(*DATA, *PRIVATE, "--algorithm", *rule.split())
        row(f"`{rule}`", f"{summary['privacy']['noise_multiplier']:.3f}",
            f"{100 * summary['averaged_test_accuracy']:.1f}")


def steps() -> None:
    header("one worker, batch 256", "plain step, ms", "private step, ms", "ratio")
    for model, count in (("mlp", "1500"), ("lenet", "300")):
        flags = (*DATA, "--algorithm", "choco", "--model", model, "--workers", "1",
                 "--threads", "1", "--steps", count, "--eval-every", "off")
        plain, private = launch(*flags, "--batch-size", "256")["step_ms"], launch(*flags, *PRIVATE)["step_ms"]
        row(f"`{model}`", f"{plain:.2f}", f"{private:.2f}", f"{private / plain:.2f}")


def run(selected: Selection) -> None:
    for case in (masks, accuracy, steps):
        if selected(case.__name__):
            case()
            print()
