"""The last worker leaves its loop early, after all have skipped a step for which they had synchronized."""

import json
from pathlib import Path

import torch

import chocosgd

torch.manual_seed(chocosgd.rank())
model, skipped = torch.nn.Linear(5, 1), False
optimizer = chocosgd.Optimizer(torch.optim.SGD(model.parameters(), 0.05), model, steps=2000)
for step in optimizer.remaining():
    x = torch.randn(16, 5)
    optimizer.zero_grad()
    (model(x) - x.sum(1, keepdim=True)).square().mean().backward()
    optimizer.synchronize()
    if step == 5 and not skipped:
        skipped = True
        continue
    optimizer.step()
    if step == 9:
        Path(f"early-{chocosgd.rank()}.json").write_text(json.dumps(model.weight[0].tolist()))
    if step == 51 and chocosgd.rank() == chocosgd.workers() - 1:
        break
Path(f"weights-{chocosgd.rank()}.json").write_text(json.dumps(model.weight[0].tolist()))
Path(f"steps-{chocosgd.rank()}.json").write_text(str(optimizer.completed))
