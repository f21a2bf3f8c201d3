"""Where this process stands among the workers and on its machine, as the worker and torchrun have said."""

import os


def worker() -> int:
    return int(os.environ.get("CHOCO_RANK", "0"))


def workers() -> int:
    return int(os.environ.get("CHOCO_WORKERS", "1"))


def processes() -> int:
    """How many this worker has."""
    under_torchrun = "TORCHELASTIC_RUN_ID" in os.environ and "CHOCO_FOLDER" in os.environ
    return int(os.environ.get("LOCAL_WORLD_SIZE", "1")) if under_torchrun else 1


def process() -> int:
    """This one's place among those. Only the first talks to the worker."""
    return int(os.environ["LOCAL_RANK"]) if processes() > 1 else 0


def file(name: str) -> str:
    """In a folder that only this worker's processes use."""
    return os.path.join(os.environ["CHOCO_FOLDER"], name)
