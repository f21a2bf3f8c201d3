"""A linear fit. If the file ruin exists, one of its gradients is far too large."""

from pathlib import Path

import torch

import chocosgd

torch.manual_seed(chocosgd.rank())
model = torch.nn.Linear(8, 1)
optimizer = chocosgd.Optimizer(torch.optim.SGD(model.parameters(), 0.05), model, steps=120)
for step in optimizer.remaining():
    rows = torch.randn(16, 8)
    loss = (model(rows)[:, 0] - rows.sum(1)).abs().mean()
    optimizer.zero_grad()
    (loss * (1e12 if step == 55 and Path("ruin").exists() else 1)).backward()
    optimizer.step()
    optimizer.log(loss=loss)
optimizer.log(val_loss=(model.weight - 1).abs().max())
