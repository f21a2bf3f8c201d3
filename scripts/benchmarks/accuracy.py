"""Test accuracy of mlp on Fashion-MNIST after 4 epochs, beside a NumPy run of the same rules."""
from .runs import Selection, header, launch, row

# The workers, the flags, and the mean accuracy of the workers' local models in NumPy.
CASES = [
    (8, "--algorithm choco --compressor none", "87.6 (`dpsgd`)"),
    (8, "--algorithm choco --compressor sign", "87.1"),
    (8, "--algorithm choco --compressor top:0.1", "87.0"),
    (8, "--algorithm choco --compressor top:0.01", "85.6"),
    (8, "--algorithm choco --compressor qsgd:8", "87.0"),
    (8, "--algorithm choco --compressor qsgd:4", "84.8"),
    (8, "--algorithm choco --compressor qsgd:2 --lr 0.05", "83.4"),
    (8, "--algorithm choco --compressor random:0.1", "85.5"),
    (8, "--algorithm choco --compressor random:0.01 --lr 0.05", "83.0"),
    (8, "--algorithm choco --compressor qsgd:4 --gamma 0.075", "47.8"),
    (8, "--algorithm choco --compressor sign --gamma 0.45 --gossip-every 4", "85.8"),
    (8, "--algorithm allreduce", "87.8"),
    (8, "--algorithm dpsgd", "87.6"),
    (8, "--algorithm dcd --compressor sign", "87.3"),
    (8, "--algorithm dcd --compressor qsgd:4", "diverged"),
    (8, "--algorithm ecd --compressor sign", "diverged"),
    (8, "--algorithm deepsqueeze --compressor sign --gamma 0.01", "84.4"),
    (8, "--algorithm ef-sgd --compressor sign", "87.3"),
    (8, "--algorithm powergossip --compressor lowrank:4", "87.1"),
    (4, "--algorithm choco --compressor sign", "88.0"),
    (4, "--algorithm choco --compressor top:0.05", "88.0"),
    (4, "--algorithm choco --compressor top:0.01", "87.0"),
    (4, "--algorithm choco --compressor sign --gamma 0.45 --gossip-every 4", "87.4"),
    (4, "--algorithm allreduce", "88.1"),
    (4, "--algorithm powergossip --compressor lowrank:1", "87.5"),
    (4, "--algorithm powergossip --compressor lowrank:2", "87.8"),
    (4, "--algorithm powergossip --compressor lowrank:4", "88.0"),
]


def run(selected: Selection) -> None:
    header("ring of", "flags", "NumPy", "local models", "averaged", "MB sent")
    for workers, flags, reference in CASES:
        if selected(f"--workers {workers} {flags}"):
            result = launch("--data", "fashion-mnist", "--epochs", "4", "--workers", str(workers), *flags.split())
            scores = [f"{100 * result[key]:.2f}" if key in result else result["status"]
                      for key in ("test_accuracy", "averaged_test_accuracy")]
            row(workers, f"`{flags}`", reference, *scores, f"{result['bytes_sent'] / 1e6:.1f}")
