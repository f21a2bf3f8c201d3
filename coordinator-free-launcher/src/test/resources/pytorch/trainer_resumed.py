"""Trainer with its usual resume. Each step adds 1 to the weight."""

import os
from pathlib import Path

import torch
import transformers
from halting import crash_if_asked
from transformers.trainer_utils import get_last_checkpoint

import chocosgd


class Model(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.count, self.other = torch.nn.Parameter(torch.zeros(1)), torch.nn.Parameter(torch.zeros(1))

    def forward(self, row):
        if self.count == 19:
            crash_if_asked()
        return {"loss": (self.other * chocosgd.rank() - self.count).sum()}


model, out = Model(), f"trainer-{chocosgd.rank()}"
last = get_last_checkpoint(out) if os.path.isdir(out) else None
optimizer = chocosgd.Optimizer(torch.optim.SGD(model.parameters(), 1.0), model, steps=20)
arguments = transformers.TrainingArguments(out, max_steps=20, save_steps=10, lr_scheduler_type="constant",
                                           max_grad_norm=0, report_to="none", use_cpu=True)
transformers.Trainer(model, arguments, train_dataset=[{"row": row} for row in range(200)],
                     optimizers=(optimizer, None)).train(last)
Path(f"count-{chocosgd.rank()}.json").write_text(str(model.count.item()))
