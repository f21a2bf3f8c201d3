"""Picks an experiment by name."""
import argparse
import signal
import sys
from contextlib import closing
from pathlib import Path

from benchmarks.runs import BenchmarkError, processor

from . import defaults, headline, language, recipes, scaling, sites, social, table1
from .series import Series
from .study import Study

EXPERIMENTS = {"table1": table1, "headline": headline, "scaling": scaling, "social": social, "language": language,
               "sites": sites, "defaults": defaults, "recipes": recipes}


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="scripts/experiment", formatter_class=argparse.RawDescriptionHelpFormatter,
        description="Trains what an experiment still lacks, and writes its table and report. Run it again to resume.",
        epilog="\n".join(f"{name:10} {module.__doc__}" for name, module in EXPERIMENTS.items()))
    parser.add_argument("experiment", choices=EXPERIMENTS)
    parser.add_argument("only", nargs="*", help="train only the runs whose names contain one of these")
    parser.add_argument("--out", type=Path, help="the folder of the runs (default: runs/experiments/NAME)")
    parser.add_argument("--flags", default="", help="flags of choco for every run, as in --flags='--hosts FILE'")
    arguments = parser.parse_intermixed_args()
    name = arguments.experiment
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the run stops at a checkpoint.
    try:
        with closing(Series()) as series:
            out = arguments.out or Path("runs", "experiments", name)
            study = Study(name, out, arguments.only, arguments.flags, series)
            study.conclude("\n\n".join([processor(), *EXPERIMENTS[name].run(study)]))
    except (BenchmarkError, OSError) as error:
        sys.exit(f"experiment: {error}")
    except KeyboardInterrupt:
        sys.exit("experiment: interrupted; the same command goes on from here")


main()
