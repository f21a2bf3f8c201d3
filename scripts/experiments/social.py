"""The Davis graph of 32 workers, with fixed shards."""
import statistics
from collections import defaultdict

from benchmarks.runs import Summary

from .cells import MISSING, accuracy, figure, megabytes, table
from .study import Study

GOAL = 0.84


def to_goal(workers: list[list[Summary]]) -> list[str]:
    """The first test at which the local models' mean reaches the goal, and the busiest worker's bytes until then."""
    tests: dict[int, dict[int, Summary]] = defaultdict(dict)
    for worker, lines in enumerate(workers):
        for line in lines:
            if "test_accuracy" in line:
                tests[line["step"]][worker] = line
    for step, results in sorted(tests.items()):
        if statistics.mean(line["test_accuracy"] for line in results.values()) >= GOAL:
            return [str(step), f"{max(line['bytes_sent'] for line in results.values()) / 1e6:,.1f}"]
    return [MISSING, MISSING]


def run(study: Study) -> list[str]:
    runs = {rule: study.train(rule, rule) for rule in ["central", "dpsgd", "choco"]}
    return [table(["rule", f"steps to {GOAL:.0%}", f"MB to {GOAL:.0%}", "local models", "averaged",
                   "consensus distance", "MB sent"],
                  ([f"`{rule}`", *to_goal(study.metrics(rule) if result else []), accuracy(result),
                    accuracy(result, "averaged_test_accuracy"), figure(result, "consensus_distance", ".2g"),
                    megabytes(result)] for rule, result in runs.items()))]
