"""A linear model and LightGBM on pooled rows, and scikit-learn's own figures for choco's answers. Prints JSON.

usage: FOLDER LABEL POSITIVE [CHOCO_FLAGS...]; no POSITIVE means a regression
"""

import json
import sys
from pathlib import Path

import lightgbm
import pandas as pd
from sklearn import compose, impute, linear_model, metrics, pipeline, preprocessing


def _inputs(rows: pd.DataFrame, label: str, flags: dict[str, str]) -> pd.DataFrame:
    """Numbers and categories, without the identifiers."""
    rows = rows.drop(columns=[label, "rownames", "id"], errors="ignore")
    if "--missing" in flags:
        column, marker = flags["--missing"].split("=")
        rows[column] = rows[column].mask(rows[column] == float(marker))
    codes = [name for name in rows if name in flags.get("--categorical", "").split(",")
             or not pd.api.types.is_numeric_dtype(rows[name])]
    identifiers = [name for name in codes if rows[name].nunique() > 100]
    return rows.astype(dict.fromkeys(codes, "category")).drop(columns=identifiers)


def main(folder: Path, label: str, positive: str, flags: dict[str, str]) -> None:
    rows = pd.concat({name: pd.read_csv(folder / f"{name}.csv", na_values=["?", " "]) for name in ("train", "test")})
    inputs = _inputs(rows, label, flags)
    train, test = inputs.loc["train"], inputs.loc["test"]
    columns = compose.make_column_transformer(
        (pipeline.make_pipeline(impute.SimpleImputer(add_indicator=True), preprocessing.StandardScaler()),
         compose.make_column_selector(dtype_exclude="category")),
        (preprocessing.OneHotEncoder(handle_unknown="ignore"), compose.make_column_selector(dtype_include="category")))
    answers = pd.read_csv(folder / "answers.csv")
    if not positive:
        truth = rows[label]
        peers = {"linear": pipeline.make_pipeline(columns, linear_model.Ridge()),
                 "trees": lightgbm.LGBMRegressor(verbose=-1)}
        found = {name: {"r2": peer.fit(train, truth["train"]).score(test, truth["test"])}
                 for name, peer in peers.items()}
        print(json.dumps(found | {"ours": {"r2": metrics.r2_score(truth["test"], answers["prediction"])}}))
        return
    truth = (rows[label] > 0) == (positive == "ill") if "--label-map" in flags else rows[label].astype(str) == positive
    weight = flags.get("--class-weight")
    peers = {"linear": pipeline.make_pipeline(columns,
                                              linear_model.LogisticRegression(max_iter=2000, class_weight=weight)),
             "trees": lightgbm.LGBMClassifier(verbose=-1, class_weight=weight)}
    scores = {name: peer.fit(train, truth["train"]).predict_proba(test)[:, 1] for name, peer in peers.items()}
    found = {name: {"auc": metrics.roc_auc_score(truth["test"], score),
                    "sensitivity": metrics.recall_score(truth["test"], score > 0.5)} for name, score in scores.items()}
    ours = answers[f"probability_{positive}"]
    print(json.dumps(found | {"ours": {"auc": metrics.roc_auc_score(truth["test"], ours),
                                       "average_precision": metrics.average_precision_score(truth["test"], ours)}}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], sys.argv[3], dict(zip(sys.argv[4::2], sys.argv[5::2])))
