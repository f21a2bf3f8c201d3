"""Logistic or ridge regression on pooled rows, and scikit-learn's own figures for choco's answers. Prints JSON.

usage: FOLDER LABEL POSITIVE [CHOCO_FLAGS...]; no POSITIVE means a regression
"""

import json
import sys
from pathlib import Path

import pandas as pd
from sklearn import compose, impute, linear_model, metrics, pipeline, preprocessing


def main(folder: Path, label: str, positive: str, flags: dict[str, str]) -> None:
    train, test = [pd.read_csv(folder / f"{name}.csv", na_values=["?", " "]) for name in ("train", "test")]
    if "--missing" in flags:
        column, marker = flags["--missing"].split("=")
        for rows in (train, test):
            rows[column] = rows[column].mask(rows[column] == float(marker))
    features = [name for name in train if name != label]
    words = [name for name in features if not pd.api.types.is_numeric_dtype(train[name])]
    codes = [name for name in words + flags.get("--categorical", "").split(",") if name and train[name].nunique() < 100]
    numbers = [name for name in features if name not in words + codes]
    columns = compose.make_column_transformer(
        (pipeline.make_pipeline(impute.SimpleImputer(), preprocessing.StandardScaler()), numbers),
        (preprocessing.OneHotEncoder(handle_unknown="ignore"), codes))
    answers = pd.read_csv(folder / "answers.csv")
    if not positive:
        model = pipeline.make_pipeline(columns, linear_model.Ridge()).fit(train, train[label])
        print(json.dumps({"theirs": {"r2": model.score(test, test[label])},
                          "ours": {"r2": metrics.r2_score(test[label], answers["prediction"])}}))
        return
    known, truth = [((rows[label] > 0) == (positive == "ill")) if "--label-map" in flags
                    else rows[label].astype(str) == positive for rows in (train, test)]
    regression = linear_model.LogisticRegression(max_iter=2000, class_weight=flags.get("--class-weight"))
    scores = pipeline.make_pipeline(columns, regression).fit(train, known).predict_proba(test)[:, 1]
    ours = answers[f"probability_{positive}"]
    print(json.dumps({
        "theirs": {"auc": metrics.roc_auc_score(truth, scores),
                   "sensitivity": metrics.recall_score(truth, scores > 0.5)},
        "ours": {"auc": metrics.roc_auc_score(truth, ours),
                 "average_precision": metrics.average_precision_score(truth, ours)}}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], sys.argv[3], dict(zip(sys.argv[4::2], sys.argv[5::2])))
