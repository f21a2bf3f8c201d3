"""Small trainings, on which --gossip-every auto is judged. Rank 0 prints the validation loss.

usage: unchanged|chocosgd WORKLOAD SEED STEPS TEXT, after `choco launch --`
"""

import gzip
import importlib
import math
import runpy
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

import torch
import torch.distributed as dist
from torch import nn
from torch.nn import functional

FASHION_MNIST = Path("/usr/share/datasets/fashion-mnist")
EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "pytorch" / "char_gpt.py"))


@dataclass(frozen=True)
class Workload:
    """The model gives the loss of a batch. `share` is the rate's at a step, given the steps."""

    model: nn.Module
    optimizer: torch.optim.Optimizer
    share: Callable[[int, int], float]
    draw: Callable[[], Any]
    validate: Callable[[], float]


class Lstm(nn.Module):
    def __init__(self, letters: int) -> None:
        super().__init__()
        self.letters, self.cells = nn.Embedding(letters, 32), nn.LSTM(32, 128, batch_first=True)
        self.answer = nn.Linear(128, letters)

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        scores = self.answer(self.cells(self.letters(windows[:, :-1]))[0])
        return functional.cross_entropy(scores.flatten(0, 1), windows[:, 1:].flatten())


class Mlp(nn.Sequential):
    def forward(self, batch: Any) -> torch.Tensor:
        return functional.cross_entropy(super().forward(batch[0]), batch[1])


def cosine(warm_up: int) -> Callable[[int, int], float]:
    return lambda step, steps: ((step + 1) / warm_up if step < warm_up
                                else 0.55 + 0.45 * math.cos(math.pi * (step - warm_up) / (steps - warm_up)))


def of_text(name: str, text: Path, rank: int, ranks: int) -> Workload:
    letters, training, validation = EXAMPLE["load"](text, rank, ranks)
    if name == "lstm":
        model: Any = Lstm(letters)
        optimizer, share = torch.optim.Adam(model.parameters(), 6e-3), lambda step, steps: 1.0
    else:
        model = EXAMPLE["Gpt"](letters)
        del model.blocks[1:-1]
        rate, warm_up = (4e-3, 20) if name == "hot" else (1.5e-3, 10)
        optimizer, share = EXAMPLE["adamw"](model), cosine(warm_up)
        for group in optimizer.param_groups:
            group["lr"] = rate
    return Workload(model, optimizer, share, lambda: torch.cat([EXAMPLE["draw"](training) for _ in range(2)]),
                    lambda: float(EXAMPLE["validation_loss"](model, validation[:40_000])))


def images_and_labels(split: str) -> tuple[torch.Tensor, torch.Tensor]:
    images, labels = (torch.frombuffer(bytearray(gzip.decompress(file.read_bytes())), dtype=torch.uint8)
                      for file in sorted(FASHION_MNIST.glob(f"{split}-*")))
    return (images[16:].view(-1, 784) / 255 - 0.286) / 0.353, labels[8:].long()


def of_images(name: str, rank: int, ranks: int) -> Workload:
    model = Mlp(nn.Linear(784, 128), nn.ReLU(), nn.Linear(128, 128), nn.ReLU(), nn.Linear(128, 10))
    images, labels = images_and_labels("train")
    own = ((labels if name == "by-label" else torch.arange(len(labels))) % ranks == rank).nonzero()[:, 0]

    def draw() -> Any:
        rows = own[torch.randint(len(own), (64,))]
        return images[rows], labels[rows]

    return Workload(model, torch.optim.SGD(model.parameters(), 0.05, 0.9), cosine(10), draw,
                    lambda: float(model(images_and_labels("t10k")).detach()))


def main(form: str, name: str, seed: int, steps: int, text: Path) -> None:
    if form == "unchanged":
        dist.init_process_group("gloo")
        rank, ranks = dist.get_rank(), dist.get_world_size()
    else:
        chocosgd = importlib.import_module("chocosgd")
        rank, ranks = chocosgd.rank(), chocosgd.workers()
    torch.manual_seed(seed)
    work = of_images(name, rank, ranks) if name in ("mlp", "by-label") else of_text(name, text, rank, ranks)
    torch.manual_seed(1 + rank + ranks * seed)
    model = nn.parallel.DistributedDataParallel(work.model) if form == "unchanged" else work.model
    optimizer = work.optimizer if form == "unchanged" else chocosgd.Optimizer(work.optimizer, model, steps=steps)
    scheduler = torch.optim.lr_scheduler.LambdaLR(optimizer, lambda step: work.share(step, steps))
    for _ in range(steps) if form == "unchanged" else optimizer.remaining():
        optimizer.zero_grad()
        model(work.draw()).backward()
        if form != "unchanged":
            optimizer.synchronize()
        nn.utils.clip_grad_norm_(model.parameters(), 1)
        optimizer.step()
        scheduler.step()
    if form == "unchanged":
        dist.barrier()
    if rank == 0:
        print(f"validation loss {work.validate():.4f}")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4]), Path(sys.argv[5]))
