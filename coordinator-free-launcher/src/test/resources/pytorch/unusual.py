"""A list of unusual optimizers, beside a twin that takes the same steps on all processes' rows by itself."""

import copy
import json
import os
from pathlib import Path

import torch
from torch import nn

import chocosgd

STEPS, HERE = 20, int(os.environ.get("LOCAL_WORLD_SIZE", 1))
SHARDS = chocosgd.workers() * HERE
SHARD = chocosgd.rank() * HERE + (chocosgd.local_rank() if HERE > 1 else 0)


class Rateless(torch.optim.Optimizer):
    """It finds its own rate, as Adafactor does."""

    def __init__(self, parameters):
        super().__init__(parameters, {"lr": None})

    def step(self):
        for parameter in self.param_groups[0]["params"]:
            parameter.data -= 0.1 * parameter.grad


class Private(torch.optim.SGD):
    """It puts a clipped and noisy gradient in the place of the raw one."""

    def step(self):
        weight = self.param_groups[0]["params"][0]
        self.saw_own = torch.equal(weight.grad, weight.raw)
        weight.grad = noisy(weight.raw, weight.noise)
        super().step()


def noisy(gradient, noise):
    return gradient.clamp(-1, 1) + noise


def optimizers(model, private):
    return [torch.optim.SGD(model.plain.parameters(), 0.1), Rateless(model.rateless.parameters()),
            torch.optim.SparseAdam(model.table.parameters(), 0.1), private(model.private.parameters(), 0.1)]


def backward(model, step, shard):
    """Returns the noise. No shard uses the table in every third step, and only the first in another."""
    rows = torch.Generator().manual_seed(100 * step + shard)
    x = torch.randn(8, 3, generator=rows)
    guess = model.plain(x) + model.rateless(x) + model.private(x)
    if step % 3 == 1 or (step % 3 == 2 and shard == 0):
        guess = guess + model.table(torch.randint(5, (8,), generator=rows))
    (guess - x.sum(1, keepdim=True)).square().mean().backward()
    return 0.1 * torch.randn(1, 3, generator=rows)


def rate(step, shard):
    """The first worker's scheduler and the others' part ways."""
    return 0.1 if step < 10 else 0.03 if shard < HERE else 0.3


torch.manual_seed(0)
model = nn.ModuleDict({"plain": nn.Linear(3, 1), "rateless": nn.Linear(3, 1),
                       "table": nn.Embedding(5, 1, sparse=True), "private": nn.Linear(3, 1, bias=False)})
twin, parts = copy.deepcopy(model), optimizers(model, Private)
if HERE > 1:
    torch.distributed.init_process_group("gloo")
optimizer = chocosgd.Optimizer(parts, nn.parallel.DistributedDataParallel(model) if HERE > 1 else model, steps=1000)
means, saw_own = [], []
for step in optimizer.remaining():
    optimizer.zero_grad()
    model.private.weight.noise = backward(model, step, SHARD)
    model.private.weight.raw = model.private.weight.grad.clone()
    optimizer.param_groups[0]["lr"] = rate(step, SHARD)
    optimizer.synchronize()
    optimizer.step()
    saw_own.append(parts[3].saw_own)
    if step == 7:
        means = [chocosgd.mean(SHARD), *chocosgd.mean(torch.tensor([SHARD, 2.0]), weight=1 + SHARD).tolist()]
    if step + 1 == STEPS:
        optimizer.finish()

alone = optimizers(twin, torch.optim.SGD)
for step in range(STEPS):
    twin.zero_grad()
    private = []
    for shard in range(SHARDS):
        twin.private.zero_grad()
        noise = backward(twin, step, shard)
        private.append(noisy(twin.private.weight.grad, noise))
    twin.private.weight.grad = sum(private)
    alone[0].param_groups[0]["lr"] = rate(step, 0)
    for parameter in twin.parameters():
        if parameter.grad is not None:
            parameter.grad /= SHARDS
    for part in alone:
        part.step()

vector = nn.utils.parameters_to_vector
Path(f"end-{SHARD}.json").write_text(json.dumps({
    "error": (vector(model.parameters()) - vector(twin.parameters())).abs().max().item(), "means": means,
    "mean_afterwards": chocosgd.mean(10 * SHARD), "leads": chocosgd.is_leader(), "saw_own": all(saw_own),
    "keys": list(torch.load("run/worker-0/model.zip")) if SHARD == 0 else None,
    "completed": optimizer.completed, "table_steps": int(parts[2].state[model.table.weight]["step"])}))
