"""Trains the transformer of char_gpt.py with chocosgd.Optimizer, on workers that each hold a part of a text.

    choco launch --workers 4 --gossip-every auto -- python gpt.py input.txt
"""

import argparse
from pathlib import Path

import torch
from torch import nn

import chocosgd
from char_gpt import Gpt, adamw, draw, load, schedule, validation_loss


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", type=Path)
    parser.add_argument("--steps", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    device = f"cuda:{chocosgd.local_rank() % torch.cuda.device_count()}" if torch.cuda.is_available() else "cpu"
    letters, training, validation = load(arguments.text, chocosgd.rank(), chocosgd.workers())
    torch.manual_seed(arguments.seed)
    model = Gpt(letters).to(device)
    torch.manual_seed(1 + chocosgd.rank() + 1000 * arguments.seed)

    optimizer = chocosgd.Optimizer(adamw(model), model, steps=arguments.steps)
    scheduler = schedule(optimizer, arguments.steps)
    optimizer.register("scheduler", scheduler)
    for _ in optimizer.remaining():
        loss = model(draw(training).to(device))
        optimizer.zero_grad()
        loss.backward()
        optimizer.synchronize()
        nn.utils.clip_grad_norm_(model.parameters(), 1)
        optimizer.step()
        scheduler.step()
        optimizer.log(train_loss=loss.item())

    if chocosgd.rank() == 0:
        final = validation_loss(model, validation.to(device))
        optimizer.log(val_loss=final)
        print(f"validation loss {final:.4f}")


if __name__ == "__main__":
    main()
