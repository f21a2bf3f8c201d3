"""Trains a tiny GPT-2 through another library's loop. usage: trainer|lightning|peft"""

import hashlib
import sys
from pathlib import Path

import torch
import transformers

import chocosgd

STEPS = 30
torch.manual_seed(chocosgd.rank())
model = transformers.GPT2LMHeadModel(transformers.GPT2Config(
    vocab_size=16, n_positions=8, n_embd=16, n_layer=1, n_head=2, bos_token_id=0, eos_token_id=0))
texts = (torch.randint(16, (400, 1)) + torch.arange(8)) % 16
if sys.argv[1] == "peft":
    import peft
    model = peft.get_peft_model(model, peft.LoraConfig(r=4, target_modules="all-linear", fan_in_fan_out=True))
optimizer = chocosgd.Optimizer(torch.optim.AdamW(model.parameters(), 0.02), model, steps=STEPS)
before = model.eval()(texts, labels=texts).loss.item()
model.train()

if sys.argv[1] == "lightning":
    import lightning

    class Module(lightning.LightningModule):
        def __init__(self):
            super().__init__()
            self.model = model

        def training_step(self, batch):
            return self.model(batch, labels=batch).loss

        def configure_optimizers(self):
            return optimizer

    lightning.Trainer(max_steps=STEPS, accelerator="cpu", logger=False, enable_checkpointing=False,
                      gradient_clip_val=1, accumulate_grad_batches=2).fit(
        Module(), torch.utils.data.DataLoader(texts, batch_size=8))
else:
    arguments = transformers.TrainingArguments(f"trainer-{chocosgd.rank()}", max_steps=STEPS, save_strategy="no",
                                               report_to=[], use_cpu=True, gradient_accumulation_steps=2)
    transformers.Trainer(model, arguments, train_dataset=[{"input_ids": text, "labels": text} for text in texts],
                         optimizers=(optimizer, None)).train()

optimizer.log(gain=before - model.eval()(texts, labels=texts).loss.item())
weights = [tensor.flatten().tolist() for tensor in model.state_dict().values()]
Path(f"hash-{chocosgd.rank()}").write_text(hashlib.sha256(repr(weights).encode()).hexdigest())
