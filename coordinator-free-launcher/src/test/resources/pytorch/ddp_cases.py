"""What DDP and torch.distributed offer, and what choco refuses. usage: CASE. Each case asserts what it should get."""

import contextlib
import copy
import sys

import torch
import torch.distributed as dist
from torch import nn
from torch.nn.parallel import DistributedDataParallel

dist.init_process_group("gloo")
rank, size = dist.get_rank(), dist.get_world_size()
torch.manual_seed(rank)


def everywhere(value):
    values = [None] * size
    dist.all_gather_object(values, value)
    return values


def flat(model):
    return nn.utils.parameters_to_vector(model.parameters()).tolist()


def step(model, optimizer):
    optimizer.zero_grad()
    x = torch.randn(8, 4)
    (model(x) - x.sum(1, keepdim=True)).square().mean().backward()
    optimizer.step()


def calls():
    for op, right in [("SUM", size * (size + 1) / 2), ("MAX", size), ("MIN", 1), ("AVG", (size + 1) / 2)]:
        value = torch.tensor([rank + 1.0])
        dist.all_reduce(value, getattr(dist.ReduceOp, op))
        assert value == right
    large = torch.full((700_000,), float(rank))
    dist.broadcast(large, size - 1)
    assert large.eq(size - 1).all()
    whole, parts = torch.empty(2 * size), [torch.empty(()) for _ in range(size)]
    dist.all_gather_into_tensor(whole, torch.full((2,), float(rank)))
    dist.gather(torch.tensor(float(rank)), parts if rank == 1 else None, 1)
    assert whole[::2].tolist() == list(range(size)) and (rank != 1 or parts == list(range(size)))
    own = torch.empty(2)
    dist.reduce_scatter_tensor(own, whole)
    assert own.eq(size * rank).all()
    objects = [{"from": rank}]
    dist.broadcast_object_list(objects, 1, group=dist.new_group(backend="gloo"))
    assert objects == [{"from": 1}] and everywhere("x" * rank) == ["x" * other for other in range(size)]
    dist.barrier(async_op=True).wait()


class Branches(nn.Module):
    def __init__(self):
        super().__init__()
        self.all, self.some, self.none = (nn.Linear(4, 1) for _ in range(3))

    def forward(self, x):
        return self.all(x) + (self.some(x) if rank == size - 1 else 0)


def features():
    """Beside a plain model that is given the mean of all ranks' gradients by hand."""
    calls()
    model = DistributedDataParallel(Branches(), find_unused_parameters=True)
    twin = copy.deepcopy(model.module)
    optimizers = [torch.optim.SGD(each.parameters(), 0.1, weight_decay=0.1) for each in (model, twin)]
    compiled, scaler = torch.compile(model, backend="eager"), torch.amp.GradScaler("cpu")
    for index in range(6):
        for optimizer in optimizers:
            optimizer.zero_grad()
        for part in range(2):
            x = torch.randn(8, 4)
            with model.no_sync() if part == 0 else contextlib.nullcontext():
                overflow = float("inf") if (index, rank) == (2, 0) else 1
                scaler.scale(compiled(x).square().mean() * overflow).backward()
            twin(x).square().mean().backward()
        scaler.step(optimizers[0])
        scaler.update()
        for tensor in [*twin.all.parameters(), *twin.some.parameters()]:
            tensor.grad = torch.zeros_like(tensor) if tensor.grad is None else tensor.grad / size
            dist.all_reduce(tensor.grad)
        if index != 2:
            optimizers[1].step()
    torch.testing.assert_close(flat(model), flat(twin), atol=1e-5, rtol=0)
    assert everywhere(scaler.get_scale()) == [32768.0] * size


def shared():
    """With a round every 5 steps. Rank 0 evaluates and saves alone in between."""
    model = DistributedDataParallel(nn.Linear(4, 1))
    optimizer, seen = torch.optim.SGD(model.parameters(), 0.05), []
    for index in range(1, 64):
        step(model, optimizer)
        if index % 5 == 0:
            last_round = flat(model)
        elif index > 5 and rank == 0:
            assert model.module.state_dict()["bias"].tolist() == last_round[-1:] and flat(model.eval()) == last_round
            seen.append(flat(model.train()) != last_round)
    assert all(seen) and len(set(map(repr, everywhere(flat(model.eval()))))) == 1
    dist.barrier()
    assert flat(model.eval()) != last_round and max(abs(weight - 1) for weight in flat(model)[:4]) < 0.1


def lengthening():
    """Whatever the rounds are, all ranks judge one model, and it learns."""
    model = DistributedDataParallel(nn.Sequential(nn.Linear(4, 12), nn.Linear(12, 12), nn.Linear(12, 1)))
    optimizer = torch.optim.SGD(model.parameters(), 0.01)
    for index in range(1, 451):
        step(model.train(), optimizer)
        if index % 37 == 0:
            assert len(set(map(repr, everywhere(flat(model.eval()))))) == 1
    dist.barrier()
    assert len(set(map(repr, everywhere(flat(model.train()))))) == 1
    assert abs(model.module(torch.ones(4)).item() - 4) < 0.1


def other_call():
    dist.barrier() if rank == 0 else dist.all_reduce(torch.zeros(3))


def fewer_batches():
    model = DistributedDataParallel(nn.Linear(4, 1))
    for _ in range(3 + rank):
        step(model, torch.optim.SGD(model.parameters(), 0.05))


def wrong_shape():
    DistributedDataParallel(nn.Linear(4, 1))(torch.zeros(3))


def comm_hook():
    DistributedDataParallel(nn.Linear(4, 1)).register_comm_hook(None, lambda state, bucket: None)


def fsdp():
    from torch.distributed.fsdp import fully_shard
    fully_shard(nn.Linear(4, 1))


globals()[sys.argv[1]]()
