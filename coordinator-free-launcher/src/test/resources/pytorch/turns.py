"""Two optimizers in turn, between whose steps a worker may crash.

A layer thaws through the inner optimizer, and worker 2 leaves the loop early.
"""

import json
from pathlib import Path

import torch
from halting import crash_if_asked
from torch import nn

import chocosgd

torch.manual_seed(chocosgd.rank())
model = nn.Sequential(nn.Linear(4, 4).requires_grad_(False), nn.Linear(4, 4), nn.Linear(4, 1))
inner = torch.optim.Adam(model[1].parameters(), 0.01)
first = chocosgd.Optimizer(inner, model, steps=40)
second = chocosgd.Optimizer(torch.optim.SGD(model[2].parameters(), 0.01), model, steps=40)
frozen, seen = model[0].weight.clone(), {}


def train(optimizer):
    x = torch.randn(8, 4)
    optimizer.zero_grad()
    (model(x) - x.sum(1, keepdim=True)).square().mean().backward()
    optimizer.step()


for step in first.remaining():
    if step == 5:
        inner.add_param_group({"params": model[0].requires_grad_().parameters()})
    if step == 29 and chocosgd.rank() == 2:
        break
    train(second)
    if step == 15:
        crash_if_asked()
    train(first)
    if step == 29:
        continue
    seen[step] = {"mean_rank": chocosgd.mean(chocosgd.rank()), "leads": chocosgd.is_leader(),
                  "thawed_by": (model[0].weight - frozen).abs().max().item(),
                  "weights": nn.utils.parameters_to_vector(model.parameters()).tolist()}
seen["end"] = nn.utils.parameters_to_vector(model.parameters()).tolist()
Path(f"seen-{chocosgd.rank()}.json").write_text(json.dumps(seen))
