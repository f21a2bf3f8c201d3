"""A usual script for torchrun. usage: FOLDER. Files there tell it to misbehave, each once."""

import json
import os
import signal
import sys
from pathlib import Path

import torch
import torch.distributed as dist
from torch import nn
from torch.nn.parallel import DistributedDataParallel
from torch.utils.data import DataLoader, DistributedSampler, TensorDataset

out = Path(sys.argv[1])
dist.init_process_group("gloo")
rank, size = dist.get_rank(), dist.get_world_size()
torch.manual_seed(0)
inputs = torch.randn(384, 8)
targets = (inputs[:, :1] * inputs[:, 1:2]).tanh() + 0.5 * torch.randn(384, 1)
training, validation = TensorDataset(inputs[:256], targets[:256]), TensorDataset(inputs[256:], targets[256:])
sampler = DistributedSampler(training)
torch.manual_seed(rank)
model = DistributedDataParallel(nn.Sequential(nn.Linear(8, 32, False), nn.BatchNorm1d(32), nn.Tanh(), nn.Linear(32, 1)))
optimizer = torch.optim.SGD(model.parameters(), 0.1, momentum=0.9)
plateau = torch.optim.lr_scheduler.ReduceLROnPlateau(optimizer, factor=0.5, patience=1)
first, best, waited = 0, float("inf"), 0
if (out / "last.pt").exists():
    states, first, best, waited = torch.load(out / "last.pt")
    for part, state in zip((model.module, optimizer, plateau), states):
        part.load_state_dict(state)

for epoch in range(first, 60):
    sampler.set_epoch(epoch)
    model.train()
    for index, (x, y) in enumerate(DataLoader(training, 8, sampler=sampler)):
        if (epoch, index) == (3, 2) and (out / f"kill-{rank}").exists():
            (out / f"kill-{rank}").unlink()
            os.kill(int(os.environ.get("CHOCO_WORKER_PID", os.getpid())), signal.SIGKILL)
            signal.pause()
        optimizer.zero_grad()
        nn.functional.mse_loss(model(x), y).backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1)
        optimizer.step()
    model.eval()
    with torch.no_grad():
        x, y = validation[rank::size]
        pooled = torch.tensor([(model(x) - y).square().sum(), len(x)])
    dist.all_reduce(pooled)
    loss = float(pooled[0] / pooled[1])
    plateau.step(loss)
    best, waited = (loss, 0) if loss < best - 1e-3 else (best, waited + 1)
    if rank == 0:
        torch.save([[part.state_dict() for part in (model.module, optimizer, plateau)], epoch + 1, best, waited],
                   out / "last.pt")
    if waited == 5:
        break

ends = [None] * size
dist.all_gather_object(ends, {"epoch": epoch, "rows": int(pooled[1])})
weights = torch.cat([tensor.flatten().float() for tensor in model.module.state_dict().values()]).tolist()
(out / f"end-{rank}.json").write_text(json.dumps({"ends": ends, "loss": loss, "weights": weights}))
if (out / f"raise-{rank}").exists():
    raise OSError("the disk is full")
dist.destroy_process_group()
