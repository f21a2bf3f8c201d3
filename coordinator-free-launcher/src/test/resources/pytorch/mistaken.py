"""Scripts that would train wrongly. usage: same-batches|unwrapped|sharded"""

import sys

import torch
from torch import distributed, nn

import chocosgd

MISTAKE = sys.argv[1]
torch.manual_seed(0 if MISTAKE == "same-batches" else chocosgd.rank())
model = nn.ModuleDict({"maker": nn.Linear(2, 2), "critic": nn.Linear(2, 1)})
if MISTAKE == "sharded":
    from torch.distributed.tensor import distribute_tensor, init_device_mesh
    distributed.init_process_group("gloo", store=distributed.HashStore(), rank=0, world_size=1)
    model.maker.weight = nn.Parameter(distribute_tensor(model.maker.weight.data, init_device_mesh("cpu", (1,))))
optimizer = chocosgd.Optimizer(torch.optim.SGD(model.maker.parameters(), 0.1), model, steps=20)
other = torch.optim.Adam(model.critic.parameters())
for _ in optimizer.remaining():
    model.zero_grad()
    model.critic(model.maker(torch.randn(4, 2))).square().mean().backward()
    optimizer.step()
    if MISTAKE == "unwrapped":
        other.step()
    print("took a step")
