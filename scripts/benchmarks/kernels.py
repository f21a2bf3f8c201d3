"""A gossip round without the socket and the SGD step, by JMH, beside an arraycopy."""
import json
import os
import statistics
import subprocess
import tempfile
from pathlib import Path

from .runs import PROJECT, BenchmarkError, Selection, header, row

SIZES = {"mlp": 235_146, "2500000": 2_500_000, "25000000": 25_000_000}
COMPRESSORS = ["sign", "top:0.01", "random:0.01", "qsgd:4", "qsgd:8", "none"]
BUILD = PROJECT / "common" / "target" / "jmh"


def call(*command: str) -> None:
    try:
        done = subprocess.run(command, cwd=PROJECT, capture_output=True, text=True)
    except FileNotFoundError as error:
        raise BenchmarkError(f"{command[0]} is needed, and was not found") from error
    if done.returncode != 0:
        raise BenchmarkError(f"{command[0]} failed:\n{done.stdout}{done.stderr}")


def build() -> str:
    """The class path of the benchmarks."""
    call("mvn", "-B", "-q", "-Pjmh", "-pl", "common", "-am", "test-compile", "dependency:build-classpath",
         "-Dmdep.outputFile=target/jmh/dependencies")
    return os.pathsep.join([str(BUILD / "classes"), str(BUILD / "test-classes"), (BUILD / "dependencies").read_text()])


def measure(class_path: str, size: str, compressors: list[str]) -> dict[str, float]:
    """The median microseconds of `arraycopy`, `descend` and each compressor's round."""
    java = str(Path(os.environ["JAVA_HOME"], "bin", "java")) if os.environ.get("JAVA_HOME") else "java"
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "jmh.json")
        call(java, "-cp", class_path, "org.openjdk.jmh.Main", "RoundBenchmark", "-foe", "true", "-rf", "json",
             "-rff", str(out), "-p", f"weights={size}", "-p", "compressor=" + ",".join(compressors))
        return {result["params"].get("compressor", result["benchmark"].rpartition(".")[2]):
                statistics.median(result["primaryMetric"]["rawData"][0]) for result in json.loads(out.read_text())}


def run(selected: Selection) -> None:
    class_path = build()
    header("weights", "pass", "ms", "ns per weight", "× `arraycopy`", "× `sign`")
    for size, weights in SIZES.items():
        label = size if size == "mlp" else f"{weights / 1e6:g}M"
        chosen = [spec for spec in COMPRESSORS if selected(f"{label} {spec}")]
        if chosen:
            # The other rounds are given as multiples of this one.
            compressors = list(dict.fromkeys(["sign", *chosen]))
            times = measure(class_path, size, compressors)
            for name in ["arraycopy", "descend", *compressors]:
                time = times[name]
                row(label, f"`{name}`", f"{time / 1e3:.3f}", f"{1e3 * time / weights:.2f}",
                    f"{time / times['arraycopy']:.1f}", f"{time / times['sign']:.1f}" if name in compressors else "")
