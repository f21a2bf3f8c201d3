"""Lightning with a GradScaler that skips the first steps, and a loader with a process of its own.

If the file endless exists, it trains until it is stopped.
"""

from pathlib import Path

import lightning
import torch
from lightning.pytorch.plugins import MixedPrecision

import chocosgd

STEPS = 10**6 if Path("endless").exists() else 40


class Module(lightning.LightningModule):
    def __init__(self):
        super().__init__()
        self.line = torch.nn.Linear(3, 1)

    def training_step(self, x):
        if self.global_step == 10:
            Path(f"training-{chocosgd.rank()}").touch()
        loss = (self.line(x).float() - x.sum(1, keepdim=True)).square().mean()
        return loss * (torch.inf if self.global_step < 3 else 1)

    def configure_optimizers(self):
        return chocosgd.Optimizer(torch.optim.SGD(self.parameters(), 0.1), self, steps=STEPS)


torch.manual_seed(chocosgd.rank())
module, scaling = Module(), MixedPrecision("16-mixed", "cpu", torch.amp.GradScaler("cpu", init_scale=64))
lightning.Trainer(max_steps=STEPS, accelerator="cpu", logger=False, enable_checkpointing=False, plugins=[scaling],
                  enable_progress_bar=False).fit(
    module, torch.utils.data.DataLoader(torch.randn(16000, 3), batch_size=16, num_workers=1, persistent_workers=True))
Path(f"weights-{chocosgd.rank()}.json").write_text(str(module.line.weight[0].tolist()))
