"""What statsmodels makes of the pooled rows of a run. Prints JSON.

usage: QUESTION FOLDER LABEL [CHOCO_FLAGS...]
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import statsmodels.api as sm
from sklearn import metrics


class Pooled:
    def __init__(self, folder: Path, label: str, flags: dict[str, str]) -> None:
        self.folder, self.label, self.time = folder, label, flags.get("--time")
        files = {file.stem.split("-")[1]: file for file in folder.glob("site-*.csv")}
        self.rows = pd.concat({site: pd.read_csv(file) for site, file in files.items()})
        self.sites = self.rows.index.get_level_values(0)
        self.columns = [name for name in self.rows if name not in (label, self.time, "pid")]
        self.codes = [name for name in self.columns if name in flags.get("--categorical", "").split(",")
                      or not pd.api.types.is_numeric_dtype(self.rows[name])]

    def inputs(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Each category's commonest value is its reference."""
        inputs = {} if self.time else {"(intercept)": np.ones(len(rows))}
        for name in self.columns:
            if name in self.codes:
                for value in self.rows[name].value_counts().index[1:]:
                    inputs[f"{name}={value if isinstance(value, str) else int(value)}"] = rows[name].values == value
            else:
                inputs[name] = rows[name].values
        return pd.DataFrame(inputs).astype(float)

    def fit(self, rows: pd.DataFrame, strata: Any = None) -> Any:
        outcome = rows[self.label].values
        if self.time:
            return sm.PHReg(rows[self.time].values, self.inputs(rows), outcome, strata=strata, ties="efron").fit()
        family = sm.families.Binomial() if outcome.max() == 1 else sm.families.Poisson()
        return sm.GLM(outcome, self.inputs(rows), family).fit()

    def read(self, name: str) -> pd.DataFrame:
        return pd.read_csv(self.folder / f"{name}.csv")

    def concordance(self, scores: Any) -> float:
        test = self.read("test")
        times, events = test[self.time].values, test[self.label].values > 0
        pairs = events[:, None] & ((times[:, None] < times) | ((times[:, None] == times) & ~events))
        return float((np.sign(scores[:, None] - scores)[pairs].mean() + 1) / 2)


def answer(question: str, pooled: Pooled) -> dict[str, Any]:
    rows = pooled.rows
    if question == "coefficients":
        fit = pooled.fit(rows, pooled.sites.astype(int))
        return dict(zip(pooled.inputs(rows), zip(fit.params, fit.bse)))
    if question == "left-out":
        return {site: metrics.roc_auc_score(rows.loc[site][pooled.label],
                                            pooled.fit(rows.drop(site)).predict(pooled.inputs(rows.loc[site])))
                for site in pooled.sites.unique()}
    test, answers = pooled.inputs(pooled.read("test")), pooled.read("answers")
    if question == "totals":
        return {"true": float(pooled.read("test")[pooled.label].sum()), "ours": answers["prediction"].sum(),
                "poisson": pooled.fit(rows).predict(test).sum()}
    # The columns of TCGA-BRCA repeat each other, so the plain fit has no solution there.
    inputs = pooled.inputs(rows)
    singular = np.linalg.matrix_rank(inputs) < inputs.shape[1]
    model = sm.PHReg(rows[pooled.time].values, inputs, rows[pooled.label].values, ties="efron")
    weights = (model.fit_regularized(alpha=1 / len(rows), L1_wt=0) if singular else model.fit()).params
    return {"ours": pooled.concordance(answers["risk"].values), "cox": pooled.concordance(test.values @ weights)}


if __name__ == "__main__":
    print(json.dumps(answer(sys.argv[1], Pooled(Path(sys.argv[2]), sys.argv[3],
                                                dict(zip(sys.argv[4::2], sys.argv[5::2]))))))
