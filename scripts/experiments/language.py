"""lstm-small on WikiText-2, on four workers. CHOCO_WIKITEXT2 may name a folder that holds it."""
from . import corpora
from .cells import figure, megabytes, ratio, table
from .study import Study


def run(study: Study) -> list[str]:
    runs = {rule: study.train(rule, rule, *corpora.wikitext2()) for rule in ["allreduce", "choco"]}
    return [table(["rule", "local models", "× `allreduce`", "averaged", "MB sent"],
                  ([f"`{rule}`", figure(result, "test_perplexity", ".1f"),
                    ratio(result, runs["allreduce"], "test_perplexity", ".3f"),
                    figure(result, "averaged_test_perplexity", ".1f"), megabytes(result)]
                   for rule, result in runs.items()))]
