"""Runs each case of ddp_libraries.py under torchrun alone, where it is killed once and resumed. usage: FOLDER CASE...

The processes are forks of this one, as importing the libraries takes far longer than the training.
"""

import sys
from pathlib import Path

import lightning  # noqa: F401
from torch.distributed.elastic.multiprocessing.errors import ChildFailedError
from torch.distributed.run import main as torchrun
from transformers import GPT2LMHeadModel  # noqa: F401
from trl import SFTTrainer  # noqa: F401

for case in sys.argv[2:]:
    out = Path(sys.argv[1], case)
    out.mkdir()
    (out / "kill").touch()
    words = [*"--standalone --nproc-per-node 2 --start-method fork --run-path".split(),
             str(Path(__file__).with_name("ddp_libraries.py")), case, str(out)]
    try:
        torchrun(words)
        sys.exit(f"{case} was not killed")
    except ChildFailedError:
        torchrun(words)
