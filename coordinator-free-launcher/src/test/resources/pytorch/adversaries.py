"""Two optimizers in turn, a compiled part, a layer that thaws, an average of weights, and a shuffled loader.

usage: RUN_FOLDER
"""

import copy
import json
import sys
from pathlib import Path

import torch
from halting import crash_if_asked
from torch import nn
from torch.nn.functional import softplus

import chocosgd

RANK, STEPS = chocosgd.rank(), 16


def build():
    maker = nn.Sequential(nn.Linear(2, 3), nn.Tanh(), nn.Linear(3, 1))
    return nn.ModuleDict({"maker": maker, "smooth": copy.deepcopy(maker).requires_grad_(False),
                          "critic": nn.Sequential(nn.Linear(1, 3), nn.Tanh(), nn.Linear(3, 1))})


torch.manual_seed(0)
model = build()
first = copy.deepcopy(model)
model.maker[0].requires_grad_(False)
model["critic"] = torch.compile(model.critic, backend="eager")
torch.manual_seed(1 + RANK)
loader = torch.utils.data.DataLoader(2 + RANK + torch.randn(20, 1), batch_size=4, shuffle=True)
making = chocosgd.Optimizer(torch.optim.Adam(model.maker[2].parameters(), 0.02), model, steps=STEPS)
judging = chocosgd.Optimizer(torch.optim.SGD(model.critic.parameters(), 0.05, momentum=0.5), model, steps=STEPS)
began = making.completed
with torch.compiler.set_stance("force_eager"):
    for step, real in zip(making.remaining(), making.batches(loader)):
        if step == 4:
            model.maker[0].requires_grad_(True)
            making.add_param_group({"params": model.maker[0].parameters(), "lr": 0.01})
        if step == 13:
            crash_if_asked()
        fake = model.maker(torch.randn(4, 2))
        judging.zero_grad()
        (softplus(-model.critic(real)) + softplus(model.critic(fake.detach()))).mean().backward()
        judging.step()
        making.zero_grad()
        softplus(-model.critic(fake)).mean().backward()
        making.step()
        with torch.no_grad():
            for smooth, weight in zip(model.smooth.parameters(), model.maker.parameters()):
                smooth.lerp_(weight, 0.1)

weights = nn.utils.parameters_to_vector(model.parameters())
Path(f"weights-{RANK}.json").write_text(json.dumps(weights.tolist()))
end = {"began": began, "least_move": min((now - then).abs().max().item()
                                         for now, then in zip(model.parameters(), first.parameters()))}
if chocosgd.is_leader():
    plain = build()
    plain.load_state_dict(torch.load(Path(sys.argv[1], "worker-0/model.zip")), strict=True)
    end["saved"] = nn.utils.parameters_to_vector(plain.parameters()).tolist()
Path(f"end-{RANK}.json").write_text(json.dumps(end))
