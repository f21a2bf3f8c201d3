"""The golden case's linear model. usage: sgd|adamw true|false, where the second says whether Nesterov's is used."""

import csv
import json
import sys
from pathlib import Path

import torch

import chocosgd

with open(f"shard-{chocosgd.rank()}.csv") as file:
    rows = torch.tensor([[float(cell) for cell in row] for row in list(csv.reader(file))[1:]])
model = torch.nn.ParameterList([torch.zeros(6, 3), torch.zeros(3)])
if sys.argv[1] == "adamw":
    inner = torch.optim.AdamW(model.parameters(), 0.05, weight_decay=0.01)
else:
    inner = torch.optim.SGD(model.parameters(), 0.05, momentum=0.9, weight_decay=0.01, nesterov=sys.argv[2] == "true")
optimizer = chocosgd.Optimizer(inner, model, steps=12)
for _ in optimizer.remaining():
    optimizer.zero_grad()
    torch.nn.functional.cross_entropy(rows[:, :6] @ model[0] + model[1], rows[:, 6].long()).backward()
    optimizer.step()
Path(f"weights-{chocosgd.rank()}.json").write_text(json.dumps(torch.nn.utils.parameters_to_vector(model).tolist()))
