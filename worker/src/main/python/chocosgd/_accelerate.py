"""Keeps Hugging Face's accelerate, on which Trainer runs, from joining the scripts in a DDP of its own.

It takes LOCAL_RANK for a call to do that. So once it is imported, the script becomes a process group by itself.
"""

import os
import sys

import torch
from torch import distributed


def _form_group_of_one() -> None:
    os.environ.update(RANK="0", WORLD_SIZE="1", LOCAL_WORLD_SIZE="1")
    if torch.cuda.is_available():
        # It hands LOCAL_RANK to DDP as a device, and several workers may share one GPU.
        os.environ["LOCAL_RANK"] = str(int(os.environ.get("LOCAL_RANK", "0")) % torch.cuda.device_count())
    if distributed.is_available() and not distributed.is_initialized():
        distributed.init_process_group(store=distributed.HashStore(), rank=0, world_size=1)


class _ImportWatcher:
    def find_spec(self, name: str, path: object, target: object = None) -> None:
        if name == "accelerate.state":
            _form_group_of_one()


def isolate() -> None:
    if "accelerate.state" in sys.modules:
        _form_group_of_one()
    else:
        sys.meta_path.insert(0, _ImportWatcher())
