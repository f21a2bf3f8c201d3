"""One launcher for all runs of an experiment, so that the workers' JVMs start only once."""
import json
import subprocess

from benchmarks.runs import CHOCO, BenchmarkError

DONE = "choco series: exit code "


class Series:
    def __init__(self) -> None:
        self._process = subprocess.Popen([CHOCO, "series"], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                         stderr=subprocess.STDOUT, encoding="utf-8", errors="replace")

    def run(self, *words: str) -> str:
        """Returns what the command said."""
        assert self._process.stdin and self._process.stdout
        print(json.dumps(words), file=self._process.stdin, flush=True)
        said = ""
        for line in self._process.stdout:
            if line.startswith(DONE):
                return said.strip()
            said += line
        raise BenchmarkError(f"choco ended early: {said.strip()}")

    def close(self) -> None:
        """A run that is under way stops at a checkpoint."""
        self._process.communicate()
