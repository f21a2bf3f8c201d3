"""Picks a benchmark by name."""
import argparse
import signal
import sys

from . import (accuracy, cifar, clusters, datacenter, estimate, faults, footprint, kernels, large, one_model,
               overlap, perplexity, privacy, pytorch, quality, race, recovery, rounds, soak, step, study, tables,
               traffic)
from .runs import BenchmarkError, processor

BENCHMARKS = {"accuracy": accuracy, "cifar": cifar, "csv": tables, "faults": faults, "soak": soak,
              "footprint": footprint, "kernels": kernels, "large": large,
              "overlap": overlap, "perplexity": perplexity, "step": step, "traffic": traffic,
              "ssh": clusters, "race": race, "datacenter": datacenter, "estimate": estimate,
              "recovery": recovery, "one-model": one_model, "tables": quality, "pytorch": pytorch,
              "privacy": privacy, "rounds": rounds, "study": study}


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="scripts/bench", formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="\n".join(f"{name:10} {module.__doc__}" for name, module in BENCHMARKS.items()))
    parser.add_argument("benchmark", choices=BENCHMARKS)
    parser.add_argument("only", nargs="*", help="run only the cases whose names contain one of these")
    arguments = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the test hosts are removed.
    print(processor(), end="\n\n", flush=True)
    try:
        BENCHMARKS[arguments.benchmark].run(
            lambda name: not arguments.only or any(part in name for part in arguments.only))
    except BenchmarkError as error:
        sys.exit(f"bench: {error}")
    except KeyboardInterrupt:
        sys.exit(1)


main()
