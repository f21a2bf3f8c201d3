"""The time to read a CSV file of 50 columns, and the memory that its rows take."""
import os
import random
import subprocess
import tempfile
from pathlib import Path

from .kernels import call
from .runs import PROJECT, BenchmarkError, Selection, header, row

COLUMNS = 50
SIZES = [100_000, 1_000_000]
MODULES = ["worker", "common", "proto"]


def write(path: Path, rows: int) -> None:
    """Repeats a block of rows, which the reader cannot tell from new ones."""
    generator = random.Random(0)
    block = "".join("".join(f"{generator.gauss(0, 10):.4f}," for _ in range(COLUMNS - 1)) + f"{i % 10}\n"
                    for i in range(10_000))
    with path.open("w") as file:
        file.write("".join(f"x{i}," for i in range(COLUMNS - 1)) + "label\n")
        for _ in range(rows // 10_000):
            file.write(block)


def build() -> str:
    """The class path of the benchmark."""
    call("mvn", "-B", "-q", "-pl", "worker", "-am", "test-compile", "dependency:build-classpath",
         "-DexcludeGroupIds=org.chocosgd", "-Dmdep.outputFile=target/bench-dependencies")
    target = PROJECT / "worker" / "target"
    return os.pathsep.join([*(str(PROJECT / module / "target" / "classes") for module in MODULES),
                            str(target / "test-classes"), (target / "bench-dependencies").read_text()])


def measure(class_path: str) -> None:
    java = str(Path(os.environ["JAVA_HOME"], "bin", "java")) if os.environ.get("JAVA_HOME") else "java"
    header("rows", "file, MB", "seconds", "× the first", "held, MB", "× its size as floats")
    first = 0.0
    for rows in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "table.csv")
            write(path, rows)
            done = subprocess.run([java, "-XX:+UseSerialGC", "-cp", class_path,
                                   "org.chocosgd.worker.data.table.CsvBenchmark", path], capture_output=True, text=True)
            if done.returncode != 0:
                raise BenchmarkError(f"reading {rows} rows failed:\n{done.stderr}")
            seconds, held = map(float, done.stdout.split())
            first = first or seconds
            row(f"{rows:,}", f"{path.stat().st_size / 1e6:.0f}", f"{seconds:.2f}", f"{seconds / first:.1f}",
                f"{held / 1e6:.0f}", f"{held / (4 * COLUMNS * rows):.2f}")


def run(selected: Selection) -> None:
    if selected("csv"):
        measure(build())
