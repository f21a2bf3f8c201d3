"""Default runs on public tables at unequal sites, beside scikit-learn on the pooled rows."""

import csv
import gzip
import io
import json
import os
import random
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import Any, NamedTuple, Sequence

from .runs import CHOCO, PROJECT, BenchmarkError, Selection, Summary, header, read_summary, row

Rows = list[list[str]]
HEART = "age,sex,cp,trestbps,chol,fbs,restecg,thalach,exang,oldpeak,slope,ca,thal,num"
HEART_CODES = "cp,restecg,slope,thal"
SHARES = (0.75, 0.2, 0.05)


class Table(NamedTuple):
    names: list[str]
    label: str
    sites: list[Rows]
    tests: list[Rows]
    flags: Sequence[str] = ()


def _folder() -> Path:
    if not os.path.isdir(os.environ.get("CHOCO_TABLES", "")):
        raise BenchmarkError("set CHOCO_TABLES to a folder with adult.*.gz, telco.csv.gz, housing.csv.gz and heart/")
    return Path(os.environ["CHOCO_TABLES"])


def _read(file: Path) -> Rows:
    content = gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()
    return [cells for cells in csv.reader(io.StringIO(content.decode()), skipinitialspace=True) if len(cells) > 1]


def _dealt(rows: Rows, label: str, *flags: str) -> Table:
    """A quarter is held out, and three sites get 75%, 20% and 5% of the rest."""
    names, *rows = rows
    random.Random(0).shuffle(rows)
    test, rest = rows[:len(rows) // 4], rows[len(rows) // 4:]
    ends = [round(len(rest) * sum(SHARES[:site])) for site in range(len(SHARES) + 1)]
    return Table(names, label, [rest[a:b] for a, b in zip(ends, ends[1:])], [test], flags)


def _adult() -> Rows:
    return _read(max(_folder().glob("adult.*.gz"), key=lambda file: file.stat().st_size))


def _rare() -> Table:
    """Adult, thinned to 3% of high incomes."""
    names, *rows = _adult()
    label = names.index("Y")
    common = [cells for cells in rows if cells[label] == rows[0][label]]
    rare = [cells for cells in rows if cells[label] != rows[0][label]]
    common, rare = sorted([common, rare], key=len, reverse=True)
    return _dealt([names, *common[:9700], *rare[:300]], "Y", "--class-weight", "balanced")


def _heart(seed: int) -> Table:
    sites = [_read(file) for file in sorted((_folder() / "heart").glob("*.data"))]
    for rows in sites:
        random.Random(seed).shuffle(rows)
    return Table(HEART.split(","), "num", [rows[len(rows) // 4:] for rows in sites],
                 [rows[:len(rows) // 4] for rows in sites],
                 ["--categorical", HEART_CODES, "--missing", "chol=0", "--label-map", "0=healthy,*=ill"])


def _measure(table: Table, figure: str) -> tuple[float, Summary, Summary]:
    """Our figure, the summary, and what scikit-learn makes of the rows and of our answers."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pooled: dict[str, Rows] = {"train": sum(table.sites, []), "test": sum(table.tests, [])}
        files = {**{f"site-{i}": rows for i, rows in enumerate(table.sites)},
                 **{f"test-{i}": rows for i, rows in enumerate(table.tests)}, **pooled}
        for stem, rows in files.items():
            with open(folder / f"{stem}.csv", "w", newline="") as file:
                csv.writer(file).writerows([table.names, *rows])
        commands = [
            ["launch", "--workers", str(len(table.sites)), "--data", "site-{rank}.csv", "--label", table.label,
             "--algorithm", "powersgd",
             "--test-data", "test.csv" if len(table.tests) == 1 else "test-{rank}.csv", "--out", "run", *table.flags,
             *os.environ.get("CHOCO_FLAGS", "").split()],
            ["predict", "--model", "run", "--data", "test.csv", "--out", "answers.csv"]]
        for command in commands:
            done = subprocess.run([CHOCO, *command], cwd=folder, capture_output=True, text=True)
            if done.returncode != 0:
                raise BenchmarkError(f"{command[0]} failed: {done.stderr.strip()}")
        summary = read_summary(folder / "run")
        peer = subprocess.run(
            [os.environ.get("CHOCO_SKLEARN_PYTHON", "python3"), "-m", "benchmarks.sklearn_tables", name, table.label,
             summary["overall"].get("positive", ""), *table.flags],
            env=os.environ | {"PYTHONPATH": str(PROJECT / "scripts"), "OMP_NUM_THREADS": "1"},
            capture_output=True, text=True)
    if peer.returncode != 0:
        raise BenchmarkError(f"{peer.stderr.strip().splitlines()[-1]}; set CHOCO_SKLEARN_PYTHON to a Python that has "
                             "scikit-learn and pandas")
    return float(summary["overall"][figure]), summary, json.loads(peer.stdout)


def run(selected: Selection) -> None:
    cases: list[tuple[str, str, Any]] = [
        ("Adult", "auc", lambda: [_dealt(_adult(), "Y")]),
        ("Telco churn", "auc", lambda: [_dealt(_read(_folder() / "telco.csv.gz"), "Churn")]),
        ("California housing", "r2", lambda: [_dealt(_read(_folder() / "housing.csv.gz"), "median_house_value")]),
        ("heart, mean of five splits", "auc", lambda: [_heart(seed) for seed in range(5)]),
        ("3% positives, balanced", "sensitivity", lambda: [_rare()])]
    cases = [case for case in cases if selected(case[0])]
    if cases:
        header("table", "figure", "choco", "scikit-learn, linear", "seconds", "our figures less its own, at most")
    for name, figure, tables in cases:
        results = [_measure(table, figure) for table in tables()]
        gap = max(abs(summary["overall"][key] - value) for _, summary, peer in results
                  for key, value in peer["ours"].items())
        row(name, f"`{figure}`", f"{statistics.mean(ours for ours, _, _ in results):.3f}",
            f"{statistics.mean(peer['theirs'][figure] for _, _, peer in results):.3f}",
            f"{statistics.mean(summary['train_seconds'] for _, summary, _ in results):.0f}", f"{gap:.0e}")
