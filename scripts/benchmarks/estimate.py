"""An estimate, not a run: resnet20 on 1,000 workers with wide-area links, by the cost model of --dry-run."""
from .runs import Selection, header, plan, row

SETTING = ("--workers 1000 --model resnet20 --data synthetic:3x32x32 --steps 10000 --threads 1 "
           "--link 20Mbit --delay 50ms")
CASES = ["--algorithm central", "--algorithm allreduce", "--algorithm dpsgd --topology torus",
         *(f"--algorithm choco --topology {graph}" for graph in ("ring", "torus", "exponential")),
         "--algorithm powergossip --topology torus"]


def run(selected: Selection) -> None:
    header("flags", "spectral gap", "busiest worker's kB per step", "ms per step", "hours for 10,000 steps")
    for flags in filter(selected, CASES):
        expected = plan(*SETTING.split(), *flags.split())
        timing = expected["links"][0]
        exact = "central" in flags or "allreduce" in flags
        row(f"`{flags}`", "exact" if exact else f"{expected['spectral_gap']:.2g}",
            f"{expected['bytes_per_step'] / 1e3:,.0f}", f"{timing['step_ms']:,.0f}", f"{timing['seconds'] / 3600:,.1f}")
