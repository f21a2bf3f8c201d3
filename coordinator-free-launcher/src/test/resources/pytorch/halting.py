"""Lets a test break into a script at a known step."""

import os
import signal
import time
from pathlib import Path

import chocosgd


def crash_if_asked():
    """Kills this script's worker, once, if the file crash-RANK exists. It waits until all have a checkpoint."""
    asked = Path(f"crash-{chocosgd.rank()}")
    if asked.exists():
        asked.unlink()
        while len({file.parent for file in Path("run").glob("*/checkpoints/*.ckpt")}) < chocosgd.workers():
            time.sleep(0.02)
        os.kill(int(os.environ["CHOCO_WORKER_PID"]), signal.SIGKILL)
        while True:
            signal.pause()
