"""A model and a loop with most of what real ones have. Files in the working folder tell it to misbehave."""

import atexit
import hashlib
import json
import os
import signal
import sys
from pathlib import Path

import torch
from torch import nn

import chocosgd

RANK, STEPS, HALF = chocosgd.rank(), 120, 55


class Varied(nn.Module):
    def __init__(self):
        super().__init__()
        self.convolution = nn.Conv2d(2, 8, 3).to(memory_format=torch.channels_last)
        self.norm = nn.BatchNorm2d(8)
        self.first, self.tied = nn.Linear(32, 32), nn.Linear(32, 32)
        self.tied.weight = self.first.weight
        self.frozen = nn.Linear(32, 32).requires_grad_(False)
        self.unused = nn.Parameter(torch.ones(3 + RANK * Path("wider").exists()))
        self.last = nn.Linear(32, 2).bfloat16()

    def forward(self, images):
        hidden = self.first(self.norm(self.convolution(images)).relu().flatten(1))
        hidden = nn.functional.dropout(hidden + self.frozen(self.tied(hidden.tanh())), 0.1, self.training)
        return self.last(hidden.bfloat16()).float()


def loss_of(model, rows):
    images = torch.randn(rows, 2, 4, 4)
    return nn.functional.cross_entropy(model(images), (images[:, 0].sum((1, 2)) > 0).long())


def misbehave():
    if Path(f"raise-{RANK}").exists():
        raise KeyError("no such patient")
    if Path(f"exit-{RANK}").exists():
        atexit._clear()  # So it ends without a word to its worker.
        sys.exit(0)
    if Path(f"halt-{RANK}").exists():
        Path(f"halt-{RANK}").unlink()
        Path("pid.partial").write_text(str(os.getpid()))
        Path("pid.partial").rename("halted")
        while True:
            signal.pause()


torch.manual_seed(0)
frozen = nn.Linear(32, 32).state_dict()
torch.manual_seed(1 + RANK)  # So the scripts begin with different weights.
model = Varied()
model.frozen.load_state_dict(frozen)
groups = [{"params": [p for p in model.parameters() if (p.dim() > 1) == matrix], "weight_decay": 0.1 * matrix}
          for matrix in (True, False)]
optimizer = chocosgd.Optimizer(torch.optim.AdamW(groups, 0.01), model, steps=STEPS)
scheduler = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, STEPS)
scaler = torch.amp.GradScaler("cpu", init_scale=2.0**127, backoff_factor=2.0**-20)  # It must skip a step at first.
if not Path("unregistered").exists():
    optimizer.register("scheduler", scheduler)
optimizer.register("scaler", scaler)
taken = 0
for step in optimizer.remaining():
    if step == HALF:
        misbehave()
    optimizer.zero_grad()
    for _ in range(2):
        loss = loss_of(model, 8)
        scaler.scale(4 * loss).backward()
    scaler.unscale_(optimizer)
    nn.utils.clip_grad_norm_(model.parameters(), 1)
    scaler.step(optimizer)
    scaler.update()
    if optimizer.completed > step:
        scheduler.step()
        taken += 1
        optimizer.log(train_loss=loss, answer=42)

with torch.no_grad():
    optimizer.log(val_loss=loss_of(model.eval(), 512))
floats = [tensor.float().flatten().tolist() for tensor in model.state_dict().values() if tensor.is_floating_point()]
Path(f"end-{RANK}.json").write_text(json.dumps({
    "hash": hashlib.sha256(repr(floats).encode()).hexdigest(), "taken": taken, "lr": scheduler.get_last_lr()[0],
    "adam_steps": int(optimizer.state[model.first.weight]["step"]), "reseeded": torch.initial_seed() != 1 + RANK,
    "unused": model.unused.tolist(), "frozen": torch.equal(model.frozen.weight, frozen["weight"]),
    "channels_last": model.convolution.weight.is_contiguous(memory_format=torch.channels_last)}))
