"""Scripts that log what choco adds to PyTorch's own time. usage: step|round|memory, after `choco launch --`"""
import os
import re
import statistics
import sys
import time
from pathlib import Path
from typing import Callable

import torch
from torch import nn

import chocosgd

RANK = 32
BLOCK = [(768,), (768,), (768, 2304), (2304,), (768, 768), (768,), (768,), (768,), (768, 3072), (3072,), (3072, 768),
         (768,)]
GPT2 = [(50257, 768), (1024, 768), *BLOCK * 12, (768,), (768,)]


def milliseconds(work: Callable[[], object], times: int) -> float:
    taken = []
    for _ in range(times):
        start = time.perf_counter()
        work()
        taken.append(time.perf_counter() - start)
    return 1e3 * statistics.median(taken)


def products(weights: list[torch.Tensor]) -> None:
    """A round of PowerSGD: both factors, the orthonormal basis, and the approximation."""
    for matrix in weights:
        left = torch.linalg.qr(matrix @ torch.randn(matrix.shape[1], RANK)).Q
        left @ (matrix.T @ left).T


def main(case: str) -> None:
    shapes: list[tuple[int, ...]] = [(64, 64)] if case == "step" else GPT2
    model = nn.ParameterList(torch.zeros(shape) for shape in shapes)
    for weight in model:
        weight.grad = torch.randn_like(weight)
    plain = torch.optim.SGD(model.parameters(), 1e-3)
    if case == "step":
        optimizer = chocosgd.Optimizer(plain, model, steps=10_000)
        optimizer.log(theirs=milliseconds(plain.step, 9000), ours=milliseconds(optimizer.step, 9000))
    elif case == "memory":
        optimizer = chocosgd.Optimizer(plain, model, steps=20)
    else:
        optimizer = chocosgd.Optimizer(plain, model, steps=20)
        matrices = [weight.grad for weight in model if weight.dim() == 2]
        without, with_round = zip(*((milliseconds(optimizer.step, 1), milliseconds(optimizer.step, 1))
                                    for _ in range(9)))
        optimizer.log(theirs=milliseconds(lambda: products(matrices), 5),
                      ours=statistics.median(with_round) - statistics.median(without))
    for _ in optimizer.remaining():
        optimizer.step()
    status = Path("/proc", os.environ["CHOCO_WORKER_PID"], "status").read_text()
    peak = 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status)[0])
    optimizer.log(bytes_per_weight=peak / sum(weight.numel() for weight in model))


if __name__ == "__main__":
    main(sys.argv[1])
