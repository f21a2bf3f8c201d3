"""Bits per weight and neighbour, at the socket and by the kernel's counter. Needs root."""
import subprocess
import tempfile

from .hosts import test_hosts, train
from .runs import CHOCO, Selection, header, row, socket_bytes

# The model, the hosts on the ring, the steps and the compressor.
CASES = [
    ("mlp", 4, 468, "sign"),
    *(("resnet20", 2, 40, spec) for spec in ("top:0.1", "top:0.01", "random:0.1", "random:0.01", "qsgd:4", "qsgd:8")),
]
# A small batch of small images keeps ResNet-20's tensors and saves time.
DATA = {"mlp": ["--data", "sample"], "resnet20": ["--data", "synthetic:3x8x8", "--batch-size", "8"]}


def tls_cost() -> None:
    """The first case with and without TLS. The whole run's bytes include the handshakes."""
    model, count, steps, compressor = CASES[0]
    flags = ["--algorithm", "choco", "--model", model, *DATA[model], "--steps", str(steps), "--compressor", compressor]
    with tempfile.TemporaryDirectory() as keys, test_hosts(count, mbit=100) as hosts:
        subprocess.run([CHOCO, "keygen", "--workers", str(count), "--out", keys], stdout=subprocess.DEVNULL, check=True)
        plain = train(hosts, *flags)[0]
        plain_kernel = hosts[0].bytes_sent()
        secure = train(hosts, *flags, "--tls", keys)[0]
        secure_kernel = hosts[0].bytes_sent() - plain_kernel
    header("bytes of worker 0", "plain", "TLS", "added")
    for name, before, after in [("training, at the socket", plain["bytes_sent"], secure["bytes_sent"]),
                                ("whole run, at the socket", socket_bytes(plain), socket_bytes(secure)),
                                ("whole run, by the kernel", plain_kernel, secure_kernel)]:
        row(name, f"{before:,}", f"{after:,}", f"{after / before - 1:.2%}")
    print("\nThe two models are", "the same." if plain["model_sha256"] == secure["model_sha256"] else "DIFFERENT.")


def run(selected: Selection) -> None:
    header("model", "compressor", "bits per weight and neighbour", "kernel / socket")
    for model, count, steps, compressor in CASES:
        if selected(f"{model} {compressor}"):
            with test_hosts(count, mbit=100) as hosts:
                own = train(hosts, "--algorithm", "choco", "--model", model, *DATA[model],
                            "--steps", str(steps), "--compressor", compressor)[0]
                kernel = hosts[0].bytes_sent()
            bits = 8 * own["bytes_sent"] / (own["steps"] * own["parameters"] * min(2, count - 1))
            row(f"`{model}`", f"`{compressor}`", f"{bits:.4f}", f"{kernel / socket_bytes(own):.3f}")
    if selected("tls"):
        print()
        tls_cost()
