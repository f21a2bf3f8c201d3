"""Weights of bfloat16, which each worker pulls its own way in the first step, and which gossip must then join."""

import json
from pathlib import Path

import torch

import chocosgd

model = torch.nn.ParameterList([torch.ones(4, dtype=torch.bfloat16)])
optimizer = chocosgd.Optimizer(torch.optim.SGD(model.parameters(), 1), model, steps=200)
for step in optimizer.remaining():
    model[0].grad = torch.full_like(model[0], -0.5 * chocosgd.rank() * (step == 0))
    if step == 199:
        Path(f"weights-{chocosgd.rank()}.json").write_text(json.dumps(model[0].tolist()))
    optimizer.step()
