"""Exact fits, survival, counts and folds on public tables, beside statsmodels on the pooled rows."""

import json
import statistics
import tempfile
from pathlib import Path

from .public_tables import SPLITS, Table, choco, dealt, heart, peer, read_rows, tables_folder, train, write_rows
from .runs import Selection, Summary, header, row

SHARED_WITH_GBSG = "age,meno,grade,nodes,pgr,er,hormon"


def _only(table: Table, columns: str) -> Table:
    kept = [table.names.index(name) for name in columns.split(",")]
    sites, tests = ([[[cells[i] for i in kept] for cells in rows] for rows in parts]
                    for parts in (table.sites, table.tests))
    return table._replace(names=columns.split(","), sites=sites, tests=tests)


def _whole(table: Table) -> Table:
    """With the test rows among the sites' own."""
    sites = [rows + (table.tests[i] if i < len(table.tests) else []) for i, rows in enumerate(table.sites)]
    return table._replace(sites=sites, tests=[], tests_named=False)


def _heart() -> Table:
    """The columns that all four hospitals recorded, and the patients who have them all."""
    table = _only(_whole(heart(0)), "age,sex,cp,trestbps,restecg,thalach,exang,oldpeak,num")
    return table._replace(sites=[[[*cells[:-1], str(min(1, int(cells[-1])))] for cells in rows if "?" not in cells]
                                 for rows in table.sites], flags=["--categorical", "cp,restecg"])


def _rotterdam(seed: int, inputs: str = SHARED_WITH_GBSG + ",year,size,chemo") -> Table:
    table = dealt(read_rows(tables_folder() / "rotterdam.csv.gz"), "death", seed, "--time", "dtime")
    return _only(table, inputs + ",dtime,death")


def _visits(seed: int) -> Table:
    return dealt([cells[1:] for cells in read_rows(tables_folder() / "doctor-visits.csv.gz")], "visits", seed)


def _tcga() -> Table:
    names, *rows = read_rows(tables_folder() / "tcga-brca" / "brca.csv")
    parts = {patient: part for patient, _, part in read_rows(tables_folder() / "tcga-brca" / "train_test_split.csv")}
    sites, tests = ([[cells for cells in rows if parts.get(cells[0]) == f"{kind}_{site}"] for site in range(6)]
                    for kind in ("train", "test"))
    return Table(names, "E", sites, tests, ["--time", "T"])


def _run(table: Table, question: str, *flags: str) -> tuple[Summary, Summary]:
    with tempfile.TemporaryDirectory() as name:
        summary = train(table, Path(name), *flags)
        if table.tests:
            choco(Path(name), "predict", "--model", "run", "--data", "test.csv", "--out", "answers.csv")
        return summary, peer("statsmodels_tables", question, name, table.label, *table.flags)


def _exact_fits() -> None:
    header("masked `glm`", "rounds", "estimates, furthest off in standard errors", "standard errors, the same")
    for name, table in [("heart", _heart()), ("doctor-visits", _whole(_visits(0))),
                        ("Rotterdam", _whole(_rotterdam(0)))]:
        summary, found = _run(table, "coefficients", "--model", "glm", "--masked")
        ours = {each["name"]: (each["estimate"], each["standard_error"]) for each in summary["coefficients"]}
        gaps = [max(abs(ours[key][part] - found[key][part]) / found[key][1] for key in {*ours, *found})
                for part in (0, 1)]
        row(name, summary["steps"], *(f"{gap:.0e}" for gap in gaps))


def _left_out() -> None:
    summary, found = _run(_heart(), "left-out", "--model", "glm", "--masked", "--folds", "sites")
    header("heart, `--folds sites`", "AUC", "statsmodels without that site")
    for fold in summary["folds"]:
        row(fold["site"], f"{fold['auc']:.3f}", f"{found[fold['site']]:.3f}")


def _survival(selected: Selection) -> None:
    header("default model", "C-index as reported", "of its answers, counted pair by pair", "Cox on the pooled rows")
    for name, runs in [("TCGA-BRCA", [(_tcga(), seed) for seed in range(SPLITS)]),
                       ("Rotterdam", [(_rotterdam(seed), 0) for seed in range(SPLITS)])]:
        if selected(name):
            results = [_run(table, "concordance", "--seed", str(seed)) for table, seed in runs]
            row(name, f"{statistics.mean(summary['overall']['c_index'] for summary, _ in results):.3f}",
                *(f"{statistics.mean(found[key] for _, found in results):.3f}" for key in ("ours", "cox")))
    if selected("gbsg"):
        _external()


def _external() -> None:
    table = _whole(_rotterdam(0, SHARED_WITH_GBSG))
    names, *rows = read_rows(tables_folder() / "gbsg.csv.gz")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        train(table, folder)
        write_rows(folder / "gbsg.csv", names, rows)
        flags = ["--model", "run", "--data", "gbsg.csv", "--rename", "rfstime=dtime,status=death"]
        reported = json.loads(choco(folder, "evaluate", "--json", *flags))["c_index"]
        choco(folder, "predict", "--out", "answers.csv", *flags)
        write_rows(folder / "test.csv", [{"rfstime": "dtime", "status": "death"}.get(n, n) for n in names], rows)
        found = peer("statsmodels_tables", "concordance", name, table.label, *table.flags)
    row("Rotterdam, tested on gbsg", f"{reported:.3f}", f"{found['ours']:.3f}", f"{found['cox']:.3f}")


def _counts() -> None:
    results = [_run(_visits(seed), "totals")[1] for seed in range(SPLITS)]
    header("doctor-visits, held-out rows", "predicted total over the true one", "a pooled Poisson fit's")
    true = sum(found["true"] for found in results)
    row(f"{SPLITS} splits", *(f"{sum(found[key] for found in results) / true:.3f}" for key in ("ours", "poisson")))


def run(selected: Selection) -> None:
    for name, measure in [("glm", _exact_fits), ("folds", _left_out), ("counts", _counts)]:
        if selected(name):
            measure()
    if any(map(selected, ("TCGA-BRCA", "Rotterdam", "gbsg"))):
        _survival(selected)
