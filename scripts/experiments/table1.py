"""Four rules with eleven compressors on a ring of 8. The baselines are tuned, and choco takes its defaults."""
from .cells import MISSING, accuracy, megabytes, table
from .study import Study, flags_of

COMPRESSORS = ["qsgd:16", "qsgd:8", "qsgd:4", "qsgd:2", "random:0.5", "random:0.1", "random:0.01",
               "top:0.5", "top:0.1", "top:0.01", "sign"]
# The most trials of each baseline's search. Only deepsqueeze has a γ to search.
BASELINES = {"dcd": 6, "ecd": 6, "deepsqueeze": 16}


def tuned(study: Study, rule: str, compressor: str) -> str:
    name, flags = f"{rule}-{compressor}", ["--compressor", compressor]
    trials = study.tune(name, rule, *flags, "--max-trials", str(BASELINES[rule]))
    if not trials:
        return MISSING if trials is None else "diverged"
    best = flags_of(trials[0])
    return f"{accuracy(study.train(name, rule, *flags, *best))} ({', '.join(best[1::2])})"


def run(study: Study) -> list[str]:
    exact = study.train("allreduce", "allreduce")
    rows = []
    for compressor in COMPRESSORS:
        ours = study.train(f"choco-{compressor}", "choco", "--compressor", compressor)
        rows.append([f"`{compressor}`", megabytes(ours), accuracy(ours),
                     *(tuned(study, rule, compressor) for rule in BASELINES)])
    return [table(["compressor", "MB sent by `choco`", "`choco`", "`dcd` (lr)", "`ecd` (lr)", "`deepsqueeze` (lr, γ)"],
                  rows), f"`allreduce`: {accuracy(exact)} on {megabytes(exact)} MB."]
