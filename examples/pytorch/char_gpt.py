"""The character-level transformer that gpt_ddp.py and gpt.py train, with its data and its optimizer.

The sizes and the recipe are those of nanoGPT for a processor.
"""

import math
from pathlib import Path

import torch
from torch import nn
from torch.nn import functional

WIDTH, HEADS, LAYERS, CONTEXT, BATCH = 128, 4, 4, 64, 3


class Block(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.norms = nn.ModuleList(nn.LayerNorm(WIDTH, bias=False) for _ in range(2))
        self.qkv, self.mix = nn.Linear(WIDTH, 3 * WIDTH, bias=False), nn.Linear(WIDTH, WIDTH, bias=False)
        self.up, self.down = nn.Linear(WIDTH, 4 * WIDTH, bias=False), nn.Linear(4 * WIDTH, WIDTH, bias=False)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        q, k, v = self.qkv(self.norms[0](x)).unflatten(2, (3, HEADS, -1)).permute(2, 0, 3, 1, 4)
        x = x + self.mix(functional.scaled_dot_product_attention(q, k, v, is_causal=True).transpose(1, 2).flatten(2))
        return x + self.down(functional.gelu(self.up(self.norms[1](x))))


class Gpt(nn.Module):
    def __init__(self, letters: int) -> None:
        super().__init__()
        self.letters, self.places = nn.Embedding(letters, WIDTH), nn.Embedding(CONTEXT, WIDTH)
        self.blocks = nn.Sequential(*(Block() for _ in range(LAYERS)), nn.LayerNorm(WIDTH, bias=False))
        for name, weight in self.named_parameters():
            if weight.dim() == 2:
                ends_a_branch = name.endswith(("mix.weight", "down.weight"))
                nn.init.normal_(weight, std=0.02 / math.sqrt(2 * LAYERS if ends_a_branch else 1))

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        """The mean loss of predicting each window's letters from those before them."""
        hidden = self.blocks(self.letters(windows[:, :-1]) + self.places.weight)
        return functional.cross_entropy((hidden @ self.letters.weight.T).flatten(0, 1), windows[:, 1:].flatten())


def load(file: Path, rank: int, ranks: int) -> tuple[int, torch.Tensor, torch.Tensor]:
    """The number of letters, this rank's part of the first 90% of the text, and the rest."""
    letters, codes = torch.frombuffer(bytearray(file.read_bytes()), dtype=torch.uint8).unique(return_inverse=True)
    end = len(codes) * 9 // 10
    return len(letters), codes[:end].tensor_split(ranks)[rank % ranks], codes[end:]


def draw(text: torch.Tensor) -> torch.Tensor:
    return text.unfold(0, CONTEXT + 1, 1)[torch.randint(len(text) - CONTEXT, (BATCH,))]


def adamw(model: nn.Module) -> torch.optim.Optimizer:
    groups = [{"params": [p for p in model.parameters() if (p.dim() == 2) == matrix], "weight_decay": 0.1 * matrix}
              for matrix in (True, False)]
    return torch.optim.AdamW(groups, 1e-3, betas=(0.9, 0.99))


def schedule(optimizer: torch.optim.Optimizer, steps: int) -> torch.optim.lr_scheduler.LRScheduler:
    def share(step: int) -> float:
        return (step + 1) / 100 if step < 100 else 0.55 + 0.45 * math.cos(math.pi * (step - 100) / max(1, steps - 100))

    return torch.optim.lr_scheduler.LambdaLR(optimizer, share)


@torch.no_grad()
def validation_loss(model: nn.Module, text: torch.Tensor) -> float:
    windows = text.unfold(0, CONTEXT + 1, CONTEXT)
    return float(sum(model(part).item() * len(part) for part in windows.split(64)) / len(windows))
