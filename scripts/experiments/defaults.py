"""Each model's default rate, and --gamma auto, beside the best that tune finds."""
from typing import Optional

from benchmarks.runs import Summary

from . import corpora
from .cells import MISSING, accuracy, figure, table
from .study import Study, flags_of

CASES = [("linear", "sign"), ("mlp", "sign"), ("mlp", "top:0.01"), ("lenet", "sign"), ("lenet", "top:0.01"),
         ("resnet8", "sign"), ("resnet20", "sign"), ("lstm-small", "sign")]
TRIALS = 20
# The two slowest models get only the first grid.
FEWER_TRIALS = {"resnet20": 9, "lstm-small": 9}


def score(result: Optional[Summary]) -> str:
    if result and "averaged_test_perplexity" in result:
        return figure(result, "averaged_test_perplexity", ".1f")
    return accuracy(result, "averaged_test_accuracy")


def compared(study: Study, model: str, compressor: str) -> list[str]:
    """The best of many trials owes part of its score to luck, so it is trained again and scored on the test rows."""
    name = f"{model}-{compressor}"
    flags = ["--compressor", compressor, *(corpora.wikitext2() if model.startswith("lstm") else [])]
    usual = study.train(name, model, *flags)
    trials = study.tune(name, model, *flags, "--max-trials", str(FEWER_TRIALS.get(model, TRIALS)))
    if not usual or not trials:
        return [score(usual), MISSING, MISSING, MISSING]
    best = trials[0]
    rate: Optional[Summary] = usual
    if best["lr"] != study.config(name)["lr"]:
        rate = study.train(f"{name}-rate", model, *flags, *flags_of({"lr": best["lr"]}))
    both = study.train(f"{name}-tuned", model, *flags, *flags_of(best)) if "gamma" in best else rate
    return [score(usual), f"{best['lr']:g}, {best.get('gamma', 'auto')}", score(rate), score(both)]


def run(study: Study) -> list[str]:
    return [table(["model", "compressor", "defaults", "best lr, γ", "that lr, γ `auto`", "both"],
                  ([f"`{model}`", f"`{compressor}`", *compared(study, model, compressor)]
                   for model, compressor in CASES))]
