"""An experiment's runs, each in a folder of its own. One that has ended is never trained again."""
import json
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Optional

from benchmarks.runs import CHOCO, PROJECT, BenchmarkError, Summary, read_summary

from .series import Series

ALL_DIVERGED = "every trial diverged"


def flags_of(trial: Summary) -> list[str]:
    """The flags that train at a trial's point."""
    return [word for key in ("lr", "gamma") if key in trial for word in (f"--{key}", f"{trial[key]:g}")]


class Study:
    def __init__(self, name: str, out: Path, only: list[str], flags: str, series: Series) -> None:
        self.series = series
        self.configs = PROJECT / "examples" / "experiments" / name
        self.out = out
        self.only = only
        try:
            self.flags = shlex.split(flags)
        except ValueError as error:
            raise BenchmarkError(f"cannot read --flags: {error}") from error
        self.runs: list[Path] = []

    def train(self, name: str, config: str, *flags: str) -> Optional[Summary]:
        """The summary of a run that finished or diverged, or None for one that is neither done nor selected."""
        folder = self._folder(name)
        if not self._has_ended(folder) and not self._selects(name):
            return None
        words = self._settings(folder, config, flags)
        if not self._has_ended(folder):
            said = self._choco("launch", folder, [*words, "--on-peer-loss", "stop", "--resume"])
            if not self._has_ended(folder):
                raise BenchmarkError(f"{name} did not finish: {said}")
        self.runs.append(folder)
        return read_summary(folder)

    def tune(self, name: str, config: str, *flags: str) -> Optional[list[Summary]]:
        """The trials that did not diverge, the best first; or None for a search that is neither done nor selected."""
        folder = self._folder(f"{name}-search")
        outcome, hopeless = folder / "tune.json", folder / "diverged.txt"
        ended = outcome.exists() or hopeless.exists()
        if not ended and not self._selects(name):
            return None
        words = self._settings(folder, config, flags)
        if not ended:
            said = self._choco("tune", folder, [*words, "--on-peer-loss", "stop", "--resume"])
            if ALL_DIVERGED in said:
                hopeless.write_text(said + "\n")
            elif not outcome.exists():
                raise BenchmarkError(f"the search for {name} did not finish: {said}")
        trials = json.loads(outcome.read_text())["trials"] if outcome.exists() else []
        return [trial for trial in trials if "loss" in trial]

    def config(self, name: str) -> Summary:
        """All settings of a run, with the defaults filled in."""
        settings: Summary = json.loads((self._folder(name) / "config.json").read_text())
        return settings

    def metrics(self, name: str) -> list[list[Summary]]:
        """Each worker's lines."""
        return [[json.loads(line) for line in file.read_text().splitlines()]
                for file in sorted(self._folder(name).glob("worker-*/metrics.jsonl"))]

    def conclude(self, text: str) -> None:
        if not self.out.exists():
            raise BenchmarkError(f"no run's name contains {' or '.join(self.only)}")
        print(text)
        files = [self.out / "table.md"]
        files[0].write_text(text + "\n")
        if self.runs:
            files.append(self.out / "report.html")
            done = subprocess.run([CHOCO, "report", "--quiet", "--out", str(files[1]), *map(str, self.runs)])
            if done.returncode != 0:
                raise BenchmarkError("the report failed; its message is above")
        print("Wrote", " and ".join(map(str, files)), file=sys.stderr)

    def _folder(self, name: str) -> Path:
        return self.out / name.replace(":", "")

    def _selects(self, name: str) -> bool:
        return not self.only or any(part in name for part in self.only)

    def _settings(self, folder: Path, config: str, flags: tuple[str, ...]) -> list[str]:
        """Refuses a folder that was trained with other settings, whose figures would pass for these."""
        file = (self.configs / f"{config}.yaml").resolve()
        words = [*flags, *self.flags]
        settings = [line for line in file.read_text().splitlines() if not line.startswith("#")]
        text = "\n".join([*settings, shlex.join(words)]) + "\n"
        record = folder.with_name(f"{folder.name}.settings")
        if folder.exists() and record.exists() and record.read_text() != text:
            raise BenchmarkError(f"{folder} has the settings in {record}, not these; remove it, or give another --out")
        record.parent.mkdir(parents=True, exist_ok=True)
        record.write_text(text)
        return ["--config", str(file), *words]

    @staticmethod
    def _has_ended(folder: Path) -> bool:
        return (folder / "summary.json").exists() and read_summary(folder)["status"] in ("ok", "diverged")

    def _choco(self, command: str, folder: Path, words: list[str]) -> str:
        """Returns what it said about trouble."""
        print(f"choco {command}: {folder}", file=sys.stderr, flush=True)
        return self.series.run(command, *words, "--out", str(folder), "--quiet")
