"""Loops with schedulers, which note the rate and the rows of each step. The file named loop says which to run."""

import json
from pathlib import Path

import torch
from halting import crash_if_asked
from torch.optim import lr_scheduler

import chocosgd

RANK, EPOCHS, EPOCH = chocosgd.rank(), 6, 4
LOOP, SCHEDULER = Path("loop").read_text().split()
torch.manual_seed(RANK)
model = torch.nn.Linear(1, 1)
loader = torch.utils.data.DataLoader(torch.randn(EPOCH, 1), shuffle=True)
optimizer = chocosgd.Optimizer(torch.optim.SGD(model.parameters(), 0.1), model, steps=EPOCHS * EPOCH)
scheduler = (lr_scheduler.StepLR(optimizer, 1, 0.5) if SCHEDULER == "epochs"
             else lr_scheduler.OneCycleLR(optimizer, 0.1, total_steps=EPOCHS * EPOCH))


def train(step, x):
    if step == 18:
        crash_if_asked()
    optimizer.zero_grad()
    (model(x) - x).square().mean().backward()
    optimizer.step()
    with open(f"steps-{RANK}.jsonl", "a") as notes:
        print(json.dumps({"step": step, "rate": optimizer.param_groups[0]["lr"], "row": x.item()}), file=notes)
    if SCHEDULER != "epochs" or step % EPOCH == EPOCH - 1:
        scheduler.step()


if LOOP == "epochs":
    for epoch in range(EPOCHS):
        for index, x in enumerate(loader):
            train(epoch * EPOCH + index, x)
elif LOOP == "batches":
    for x in optimizer.batches(loader):
        train(optimizer.completed, x)
        if optimizer.finished:
            break
else:
    for step in optimizer.remaining() if LOOP == "remaining" else range(optimizer.completed, EPOCHS * EPOCH):
        train(step, loader.dataset[step % EPOCH])
