"""Trains the transformer of char_gpt.py with DistributedDataParallel. The same file runs with and without choco:

    torchrun --nproc-per-node 4 gpt_ddp.py input.txt
    choco launch --workers 4 --gossip-every auto -- torchrun --nproc-per-node 1 gpt_ddp.py input.txt
"""

import argparse
import os
from pathlib import Path

import torch
from torch import distributed, nn

from char_gpt import Gpt, adamw, draw, load, schedule, validation_loss


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", type=Path)
    parser.add_argument("--steps", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    device = "cpu"
    if torch.cuda.is_available():
        device = f"cuda:{int(os.environ['LOCAL_RANK']) % torch.cuda.device_count()}"
        torch.cuda.set_device(device)
    distributed.init_process_group("gloo" if device == "cpu" else "nccl")
    rank = distributed.get_rank()
    letters, training, validation = load(arguments.text, rank, distributed.get_world_size())
    torch.manual_seed(arguments.seed)
    network = Gpt(letters).to(device)
    torch.manual_seed(1 + rank + 1000 * arguments.seed)

    model = nn.parallel.DistributedDataParallel(network)
    optimizer = adamw(network)
    scheduler = schedule(optimizer, arguments.steps)
    for _ in range(arguments.steps):
        loss = model(draw(training).to(device))
        optimizer.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1)
        optimizer.step()
        scheduler.step()

    distributed.barrier()
    if rank == 0:
        print(f"validation loss {validation_loss(network.eval(), validation.to(device)):.4f}")
    distributed.destroy_process_group()


if __name__ == "__main__":
    main()
