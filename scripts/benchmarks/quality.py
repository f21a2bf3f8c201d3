"""Default runs on public tables at unequal sites, beside a linear model and LightGBM on the pooled rows."""

import statistics
import tempfile
from pathlib import Path
from typing import Callable

from .public_tables import SPLITS, Rows, Table, choco, dealt, heart, peer, read_rows, shares, tables_folder, train
from .runs import Selection, Summary, header, row

SUPPORT = ("age,sex,dzgroup,num.co,edu,income,race,diabetes,dementia,ca,meanbp,wblc,hrt,resp,temp,pafi,alb,bili,crea,"
           "sod,ph,glucose,bun,urine,adlp,adls")


def _support(label: str, seed: int) -> Table:
    """The other columns give the outcome away."""
    rows = read_rows(tables_folder() / "support2.csv.gz")
    kept = [rows[0].index(name) for name in (*SUPPORT.split(","), label)]
    return dealt([[cells[i] for i in kept] for cells in rows if cells[kept[-1]]], label, seed)


def _visits(seed: int) -> Table:
    """Each patient's visits are at one site. The test rows are other patients', and the run does not see them."""
    names, *rows = read_rows(tables_folder() / "pbcseq.csv.gz")
    patient, status, time = (names.index(name) for name in ("id", "status", "futime"))
    for cells in rows:
        cells[status] = "1" if cells[status] == "2" else "0"
    sites, test = shares(sorted({cells[patient] for cells in rows}), seed)
    parts = [[cells[:time] + cells[time + 1:] for cells in rows if cells[patient] in ids] for ids in (*sites, test)]
    return Table(names[:time] + names[time + 1:], "status", parts[:-1], parts[-1:], tests_named=False)


def _adult() -> Rows:
    return read_rows(max(tables_folder().glob("adult.*.gz"), key=lambda file: file.stat().st_size))


def _rare(seed: int) -> Table:
    """Adult, thinned to 3% of high incomes."""
    names, *rows = _adult()
    label = names.index("Y")
    common = [cells for cells in rows if cells[label] == rows[0][label]]
    rare = [cells for cells in rows if cells[label] != rows[0][label]]
    common, rare = sorted([common, rare], key=len, reverse=True)
    return dealt([names, *common[:9700], *rare[:300]], "Y", seed, "--class-weight", "balanced")


def _measure(table: Table, figure: str) -> tuple[float, Summary, Summary]:
    """Our figure, the summary, and what scikit-learn makes of the rows and of our answers."""
    with tempfile.TemporaryDirectory() as name:
        summary = train(table, Path(name))
        choco(Path(name), "predict", "--model", "run", "--data", "test.csv", "--out", "answers.csv")
        found = peer("sklearn_tables", name, table.label, summary["overall"].get("positive", ""), *table.flags)
    return float(summary["overall"][figure]), summary, found


def _beside_peers(selected: Selection) -> None:
    cases: list[tuple[str, str, Callable[[int], Table]]] = [
        ("California housing", "r2",
         lambda seed: dealt(read_rows(tables_folder() / "housing.csv.gz"), "median_house_value", seed)),
        ("SUPPORT, `totcst`", "r2", lambda seed: _support("totcst", seed)),
        ("Adult", "auc", lambda seed: dealt(_adult(), "Y", seed)),
        ("SUPPORT, `hospdead`", "auc", lambda seed: _support("hospdead", seed)),
        ("Telco churn", "auc", lambda seed: dealt(read_rows(tables_folder() / "telco.csv.gz"), "Churn", seed)),
        ("heart", "auc", heart),
        ("3% positives, balanced", "sensitivity", _rare)]
    cases = [case for case in cases if selected(case[0])]
    if cases:
        header("table", "figure", "choco", "linear", "LightGBM", "seconds", "our figures less scikit-learn's, at most")
    for name, figure, table in cases:
        results = [_measure(table(seed), figure) for seed in range(SPLITS)]
        gap = max(abs(summary["overall"][key] - value) for _, summary, found in results
                  for key, value in found["ours"].items())
        row(name, f"`{figure}`", f"{statistics.mean(ours for ours, _, _ in results):.3f}",
            *(f"{statistics.mean(found[kind][figure] for _, _, found in results):.3f}" for kind in ("linear", "trees")),
            f"{statistics.mean(summary['train_seconds'] for _, summary, _ in results):.0f}", f"{gap:.0e}")


def run(selected: Selection) -> None:
    _beside_peers(selected)
    if selected("pbcseq"):
        results = [_measure(_visits(seed), "auc") for seed in range(10)]
        header("pbcseq, ten splits", "reported", "on new patients")
        row("`auc`", f"{statistics.mean(reported for reported, _, _ in results):.3f}",
            f"{statistics.mean(found['ours']['auc'] for _, _, found in results):.3f}")
