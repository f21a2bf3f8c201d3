"""Test accuracy of resnet8 on a ring of 8. CHOCO_CIFAR10 names a folder with CIFAR-10's train/ and test/."""
import os

from .runs import BenchmarkError, Selection, header, launch, row

# The flags, and the mean accuracy of the workers' local models with PyTorch's gradients under the same rules.
CASES = [("--algorithm allreduce", "74.7"), ("--algorithm choco --gamma auto", "71.8"), ("--algorithm choco", "")]


def run(selected: Selection) -> None:
    folder = os.environ.get("CHOCO_CIFAR10", "")
    if not os.path.isdir(folder):
        raise BenchmarkError("set CHOCO_CIFAR10 to a folder that holds train/CLASS/*.jpg and test/CLASS/*.jpg")
    header("flags", "PyTorch's gradients", "local models", "averaged", "MB sent")
    for flags, reference in CASES:
        if selected(flags):
            result = launch("--workers", "8", "--model", "resnet8", "--data", folder, "--epochs", "10", "--lr", "0.2",
                            *flags.split())
            scores = [f"{100 * result[key]:.2f}" if key in result else result["status"]
                      for key in ("test_accuracy", "averaged_test_accuracy")]
            row(f"`{flags}`", reference, *scores, f"{result['bytes_sent'] / 1e6:.1f}")
