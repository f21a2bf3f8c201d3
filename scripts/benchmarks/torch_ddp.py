"""One rank of PyTorch DDP over Gloo, on Fashion-MNIST with choco's default recipe. Rank 0 prints JSON.

usage: RANK WORKERS ADDRESS_OF_RANK_0 mlp|resnet8 none|powersgd:R|local:PERIOD STEPS
"""
import datetime
import gzip
import json
import sys
import time
from pathlib import Path

import torch
import torch.distributed as dist
from torch import nn
from torch.distributed.algorithms.ddp_comm_hooks import powerSGD_hook
from torch.distributed.algorithms.model_averaging import averagers, utils

from .torch_models import mlp, resnet

BATCH = 32
FASHION_MNIST = Path("/usr/share/datasets/fashion-mnist")
# The network, an example's shape, and the learning rate.
MODELS = {"mlp": (mlp, (784,), 0.05), "resnet8": (lambda: resnet(1, channels=1), (1, 28, 28), 0.2)}


def load(split: str, shape: tuple[int, ...]) -> tuple[torch.Tensor, torch.Tensor]:
    def read(part: str, head: int) -> torch.Tensor:
        content = gzip.decompress((FASHION_MNIST / f"{split}-{part}-ubyte.gz").read_bytes())
        return torch.frombuffer(bytearray(content[head:]), dtype=torch.uint8)

    return (read("images-idx3", 16).view(-1, *shape) / 255 - 0.286) / 0.353, read("labels-idx1", 8).long()


def initialise(layer: nn.Module) -> None:
    if isinstance(layer, (nn.Linear, nn.Conv2d)):
        nn.init.kaiming_normal_(layer.weight)
        if layer.bias is not None:
            nn.init.zeros_(layer.bias)


def main(rank: int, workers: int, address: str, name: str, hook: str, steps: int) -> None:
    build, shape, lr = MODELS[name]
    rows, labels = load("train", shape)
    dist.init_process_group("gloo", init_method=f"tcp://{address}:29555", rank=rank, world_size=workers,
                            timeout=datetime.timedelta(minutes=2))
    torch.manual_seed(0)
    network = build().apply(initialise).to(memory_format=torch.channels_last)
    # Batch norm's statistics stay local, as in choco; DDP would otherwise send them at every step.
    kind, _, number = hook.partition(":")
    model = network if kind == "local" else nn.parallel.DistributedDataParallel(network, broadcast_buffers=False)
    averager = averagers.PeriodicModelAverager(int(number), warmup_steps=int(number) - 1) if kind == "local" else None
    if kind == "powersgd":
        state = powerSGD_hook.PowerSGDState(None, int(number), start_powerSGD_iter=2)
        model.register_comm_hook(state, powerSGD_hook.powerSGD_hook)
    optimizer = torch.optim.SGD(model.parameters(), lr, momentum=0.9, weight_decay=1e-4)
    needed = steps * workers * BATCH
    order = torch.cat([torch.randperm(len(rows)) for _ in range(-(-needed // len(rows)))])
    dist.barrier()
    start = time.perf_counter()
    for step, batch in enumerate(order[:needed].view(steps, workers, BATCH)[:, rank]):
        decays = (step >= steps / 2) + (step >= 0.75 * steps)
        optimizer.param_groups[0]["lr"] = lr * min(1, (step + 1) / (0.05 * steps)) * 0.1**decays
        optimizer.zero_grad()
        nn.functional.cross_entropy(model(rows[batch]), labels[batch]).backward()
        optimizer.step()
        if averager:
            averager.average_parameters(network.parameters())
    if averager:
        utils.average_parameters(network.parameters(), dist.group.WORLD)
    seconds = time.perf_counter() - start
    if rank == 0:
        rows, labels = load("t10k", shape)
        with torch.no_grad():
            answers = torch.cat([network.eval()(part).argmax(1) for part in rows.split(250)])
        print(json.dumps({"train_seconds": seconds, "parameters": sum(p.numel() for p in network.parameters()),
                          "test_accuracy": (answers == labels).float().mean().item()}))
    dist.barrier()
    dist.destroy_process_group()


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3], sys.argv[4], sys.argv[5], int(sys.argv[6]))
