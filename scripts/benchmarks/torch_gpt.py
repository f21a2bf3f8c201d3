"""The example's transformer without choco: a rank of DDP, or a script that exchanges nothing. Rank 0 prints JSON.

usage: RANK WORKERS ADDRESS_OF_RANK_0 TEXT alone|none|powersgd:R UNTIMED_STEPS STEPS [MODEL_TO_COMPARE]
"""
import json
import runpy
import sys
import time
from pathlib import Path

import torch
import torch.distributed as dist
from torch import nn
from torch.distributed.algorithms.ddp_comm_hooks import powerSGD_hook

from .runs import PROJECT


def main(rank: int, workers: int, address: str, text: Path, hook: str, untimed: int, steps: int,
         files: list[str]) -> None:
    example = runpy.run_path(str(PROJECT / "examples" / "pytorch" / "char_gpt.py"))
    letters, training, validation = example["load"](text, rank, workers)
    dist.init_process_group("gloo", init_method=f"tcp://{address}:29555", rank=rank, world_size=workers)
    torch.manual_seed(0)
    network = example["Gpt"](letters)
    # With several buckets, the PowerSGD hooks of two ranks may sum in different orders under Gloo.
    model = network if hook == "alone" else nn.parallel.DistributedDataParallel(network, bucket_cap_mb=100)
    if hook.startswith("powersgd:"):
        state = powerSGD_hook.PowerSGDState(None, int(hook.partition(":")[2]), start_powerSGD_iter=2)
        model.register_comm_hook(state, powerSGD_hook.powerSGD_hook)
    optimizer = example["adamw"](network)
    scheduler = example["schedule"](optimizer, steps)
    torch.manual_seed(1 + rank)
    for step in range(untimed + steps):
        if step == untimed:
            dist.barrier()
            start = time.perf_counter()
        optimizer.zero_grad()
        model(example["draw"](training)).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1)
        optimizer.step()
        scheduler.step()
    dist.barrier()
    seconds = time.perf_counter() - start
    if rank == 0 and files:
        ours = torch.load(files[0])
        print(json.dumps({"difference": max((ours[name] - tensor).abs().max().item()
                                            for name, tensor in network.state_dict().items())}))
    elif rank == 0:
        print(json.dumps({"train_seconds": seconds, "loss": example["validation_loss"](network, validation)}))
    dist.destroy_process_group()


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3], Path(sys.argv[4]), sys.argv[5], int(sys.argv[6]),
         int(sys.argv[7]), sys.argv[8:])
