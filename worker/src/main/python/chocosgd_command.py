"""The `choco` command of the wheel, which holds the jars. It imports no PyTorch, so it starts at once."""

import os
import sys
from pathlib import Path


def main() -> None:
    script = Path(__file__).with_name("chocosgd_runtime") / "bin" / "choco"
    # So that `-- python train.py` finds the Python that has this package, also if its environment is not active.
    os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ.get("PATH", os.defpath)])
    os.execvp("bash", ["bash", str(script), *sys.argv[1:]])
