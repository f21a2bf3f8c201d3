"""Default runs on public tables at unequal sites, beside a linear model and LightGBM on the pooled rows."""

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
from typing import Callable, NamedTuple, Sequence, TypeVar

from .runs import CHOCO, PROJECT, BenchmarkError, Selection, Summary, header, read_summary, row

T = TypeVar("T")
Rows = list[list[str]]
HEART = "age,sex,cp,trestbps,chol,fbs,restecg,thalach,exang,oldpeak,slope,ca,thal,num"
HEART_CODES = "cp,restecg,slope,thal"
SUPPORT = ("age,sex,dzgroup,num.co,edu,income,race,diabetes,dementia,ca,meanbp,wblc,hrt,resp,temp,pafi,alb,bili,crea,"
           "sod,ph,glucose,bun,urine,adlp,adls")
SHARES = (0.75, 0.2, 0.05)
SPLITS = int(os.environ.get("CHOCO_SPLITS", 3))


class Table(NamedTuple):
    names: list[str]
    label: str
    sites: list[Rows]
    tests: list[Rows]
    flags: Sequence[str] = ()
    tests_named: bool = True


def _folder() -> Path:
    if not os.path.isdir(os.environ.get("CHOCO_TABLES", "")):
        raise BenchmarkError("set CHOCO_TABLES to a folder with the tables that docs/results.md lists")
    return Path(os.environ["CHOCO_TABLES"])


def _read(file: Path) -> Rows:
    content = gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()
    return [cells for cells in csv.reader(io.StringIO(content.decode()), skipinitialspace=True) if len(cells) > 1]


def _shares(items: list[T], seed: int) -> tuple[list[list[T]], list[T]]:
    """A quarter is held out, and three sites get 75%, 20% and 5% of the rest."""
    items = list(items)
    random.Random(seed).shuffle(items)
    test, rest = items[:len(items) // 4], items[len(items) // 4:]
    ends = [round(len(rest) * sum(SHARES[:site])) for site in range(len(SHARES) + 1)]
    return [rest[a:b] for a, b in zip(ends, ends[1:])], test


def _dealt(rows: Rows, label: str, seed: int, *flags: str) -> Table:
    sites, test = _shares(rows[1:], seed)
    return Table(rows[0], label, sites, [test], flags)


def _support(label: str, seed: int) -> Table:
    """The other columns give the outcome away."""
    rows = _read(_folder() / "support2.csv.gz")
    kept = [rows[0].index(name) for name in (*SUPPORT.split(","), label)]
    return _dealt([[cells[i] for i in kept] for cells in rows if cells[kept[-1]]], label, seed)


def _visits(seed: int) -> Table:
    """Each patient's visits are at one site. The test rows are other patients', and the run does not see them."""
    names, *rows = _read(_folder() / "pbcseq.csv.gz")
    patient, status, time = (names.index(name) for name in ("id", "status", "futime"))
    for cells in rows:
        cells[status] = "1" if cells[status] == "2" else "0"
    sites, test = _shares(sorted({cells[patient] for cells in rows}), seed)
    parts = [[cells[:time] + cells[time + 1:] for cells in rows if cells[patient] in ids] for ids in (*sites, test)]
    return Table(names[:time] + names[time + 1:], "status", parts[:-1], parts[-1:], tests_named=False)


def _adult() -> Rows:
    return _read(max(_folder().glob("adult.*.gz"), key=lambda file: file.stat().st_size))


def _rare(seed: int) -> Table:
    """Adult, thinned to 3% of high incomes."""
    names, *rows = _adult()
    label = names.index("Y")
    common = [cells for cells in rows if cells[label] == rows[0][label]]
    rare = [cells for cells in rows if cells[label] != rows[0][label]]
    common, rare = sorted([common, rare], key=len, reverse=True)
    return _dealt([names, *common[:9700], *rare[:300]], "Y", seed, "--class-weight", "balanced")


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
        tests = ["--test-data", "test.csv" if len(table.tests) == 1 else "test-{rank}.csv"] * table.tests_named
        commands = [
            ["launch", "--workers", str(len(table.sites)), "--data", "site-{rank}.csv", "--label", table.label,
             *tests, "--out", "run", *table.flags, *os.environ.get("CHOCO_FLAGS", "").split()],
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
                             "scikit-learn, LightGBM and pandas")
    return float(summary["overall"][figure]), summary, json.loads(peer.stdout)


def _beside_peers(selected: Selection) -> None:
    cases: list[tuple[str, str, Callable[[int], Table]]] = [
        ("California housing", "r2",
         lambda seed: _dealt(_read(_folder() / "housing.csv.gz"), "median_house_value", seed)),
        ("SUPPORT, `totcst`", "r2", lambda seed: _support("totcst", seed)),
        ("Adult", "auc", lambda seed: _dealt(_adult(), "Y", seed)),
        ("SUPPORT, `hospdead`", "auc", lambda seed: _support("hospdead", seed)),
        ("Telco churn", "auc", lambda seed: _dealt(_read(_folder() / "telco.csv.gz"), "Churn", seed)),
        ("heart", "auc", _heart),
        ("3% positives, balanced", "sensitivity", _rare)]
    cases = [case for case in cases if selected(case[0])]
    if cases:
        header("table", "figure", "choco", "linear", "LightGBM", "seconds", "our figures less scikit-learn's, at most")
    for name, figure, table in cases:
        results = [_measure(table(seed), figure) for seed in range(SPLITS)]
        gap = max(abs(summary["overall"][key] - value) for _, summary, peer in results
                  for key, value in peer["ours"].items())
        row(name, f"`{figure}`", f"{statistics.mean(ours for ours, _, _ in results):.3f}",
            *(f"{statistics.mean(peer[kind][figure] for _, _, peer in results):.3f}" for kind in ("linear", "trees")),
            f"{statistics.mean(summary['train_seconds'] for _, summary, _ in results):.0f}", f"{gap:.0e}")


def run(selected: Selection) -> None:
    _beside_peers(selected)
    if selected("pbcseq"):
        results = [_measure(_visits(seed), "auc") for seed in range(10)]
        header("pbcseq, ten splits", "reported", "on new patients")
        row("`auc`", f"{statistics.mean(reported for reported, _, _ in results):.3f}",
            f"{statistics.mean(peer['ours']['auc'] for _, _, peer in results):.3f}")
