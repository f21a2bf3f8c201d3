"""Deals public tables out to sites, and runs choco and its peers on them."""

import csv
import gzip
import io
import json
import os
import random
import subprocess
from pathlib import Path
from typing import NamedTuple, Sequence, TypeVar

from .runs import CHOCO, PROJECT, BenchmarkError, Summary, read_summary

T = TypeVar("T")
Rows = list[list[str]]
HEART = "age,sex,cp,trestbps,chol,fbs,restecg,thalach,exang,oldpeak,slope,ca,thal,num"
HEART_CODES = "cp,restecg,slope,thal"
SHARES = (0.75, 0.2, 0.05)
SPLITS = int(os.environ.get("CHOCO_SPLITS", 3))


class Table(NamedTuple):
    names: list[str]
    label: str
    sites: list[Rows]
    tests: list[Rows]
    flags: Sequence[str] = ()
    tests_named: bool = True


def tables_folder() -> Path:
    if not os.path.isdir(os.environ.get("CHOCO_TABLES", "")):
        raise BenchmarkError("set CHOCO_TABLES to a folder with the tables that docs/results.md lists")
    return Path(os.environ["CHOCO_TABLES"])


def read_rows(file: Path) -> Rows:
    content = gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()
    return [cells for cells in csv.reader(io.StringIO(content.decode()), skipinitialspace=True) if len(cells) > 1]


def shares(items: list[T], seed: int) -> tuple[list[list[T]], list[T]]:
    """A quarter is held out, and three sites get 75%, 20% and 5% of the rest."""
    items = list(items)
    random.Random(seed).shuffle(items)
    test, rest = items[:len(items) // 4], items[len(items) // 4:]
    ends = [round(len(rest) * sum(SHARES[:site])) for site in range(len(SHARES) + 1)]
    return [rest[a:b] for a, b in zip(ends, ends[1:])], test


def dealt(rows: Rows, label: str, seed: int, *flags: str) -> Table:
    sites, test = shares(rows[1:], seed)
    return Table(rows[0], label, sites, [test], flags)


def heart(seed: int) -> Table:
    sites = [read_rows(file) for file in sorted((tables_folder() / "heart").glob("*.data"))]
    for rows in sites:
        random.Random(seed).shuffle(rows)
    return Table(HEART.split(","), "num", [rows[len(rows) // 4:] for rows in sites],
                 [rows[:len(rows) // 4] for rows in sites],
                 ["--categorical", HEART_CODES, "--missing", "chol=0", "--label-map", "0=healthy,*=ill"])


def write_rows(file: Path, names: list[str], rows: Rows) -> None:
    with open(file, "w", newline="") as out:
        csv.writer(out).writerows([names, *rows])


def choco(folder: Path, *command: str) -> str:
    done = subprocess.run([CHOCO, *command], cwd=folder, capture_output=True, text=True)
    if done.returncode != 0:
        raise BenchmarkError(f"{command[0]} failed: {done.stderr.strip()}")
    return done.stdout


def train(table: Table, folder: Path, *flags: str) -> Summary:
    """Leaves the sites' files, the pooled train.csv and test.csv, and the run in the folder."""
    files: dict[str, Rows] = {"train": sum(table.sites, []), "test": sum(table.tests, []),
                              **{f"site-{i}": rows for i, rows in enumerate(table.sites)},
                              **{f"test-{i}": rows for i, rows in enumerate(table.tests)}}
    for stem, rows in files.items():
        write_rows(folder / f"{stem}.csv", table.names, rows)
    tests = ["--test-data", "test.csv" if len(table.tests) == 1 else "test-{rank}.csv"] * table.tests_named
    choco(folder, "launch", "--workers", str(len(table.sites)), "--data", "site-{rank}.csv", "--label", table.label,
          *tests, "--out", "run", *table.flags, *flags, *os.environ.get("CHOCO_FLAGS", "").split())
    return read_summary(folder / "run")


def peer(module: str, *arguments: str) -> Summary:
    """Runs a module of this package that needs other libraries, and prints JSON."""
    done = subprocess.run([os.environ.get("CHOCO_SKLEARN_PYTHON", "python3"), "-m", f"benchmarks.{module}", *arguments],
                          env=os.environ | {"PYTHONPATH": str(PROJECT / "scripts"), "OMP_NUM_THREADS": "1"},
                          capture_output=True, text=True)
    if done.returncode != 0:
        raise BenchmarkError(f"{done.stderr.strip().splitlines()[-1]}; set CHOCO_SKLEARN_PYTHON to a Python that has "
                             "scikit-learn, LightGBM, statsmodels and pandas")
    found: Summary = json.loads(done.stdout)
    return found
