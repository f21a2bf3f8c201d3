"""ResNet-20 on CIFAR-10, on a ring of 8. CHOCO_CIFAR10 may name a folder that holds it."""
from . import corpora
from .cells import accuracy, megabytes, ratio, table
from .study import Study


def run(study: Study) -> list[str]:
    runs = {rule: study.train(rule, rule, *corpora.cifar10()) for rule in ["allreduce", "choco"]}
    return [table(["rule", "local models", "averaged", "MB sent", "× fewer bytes"],
                  ([f"`{rule}`", accuracy(result), accuracy(result, "averaged_test_accuracy"), megabytes(result),
                    ratio(runs["allreduce"], result, "bytes_sent", ".1f")] for rule, result in runs.items()))]
