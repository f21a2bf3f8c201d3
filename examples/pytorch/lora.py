"""Fine-tunes a causal language model with LoRA, on a text at each site. Only the adapters are exchanged.

    choco launch --workers 2 --algorithm powersgd --gossip-every 10 -- python lora.py MODEL 'site-{rank}.txt'

MODEL is a folder or a name that `transformers` can load. It also needs `peft`.
"""

import argparse
from pathlib import Path

import peft
import torch
import transformers

import chocosgd

BATCH, CONTEXT = 4, 64


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("text", help="{rank} stands for the worker's rank")
    parser.add_argument("--steps", type=int, default=200)
    parser.add_argument("--out", default="adapter")
    arguments = parser.parse_args()
    device = f"cuda:{chocosgd.local_rank() % torch.cuda.device_count()}" if torch.cuda.is_available() else "cpu"
    text = Path(arguments.text.format(rank=chocosgd.rank())).read_text()
    tokens = torch.tensor(transformers.AutoTokenizer.from_pretrained(arguments.model)(text)["input_ids"])
    base = transformers.AutoModelForCausalLM.from_pretrained(arguments.model)
    model = peft.get_peft_model(base, peft.LoraConfig(r=8, task_type="CAUSAL_LM")).to(device).train()
    torch.manual_seed(chocosgd.rank())

    optimizer = chocosgd.Optimizer(torch.optim.AdamW(model.parameters(), 1e-3), model, steps=arguments.steps)
    for _ in optimizer.remaining():
        batch = tokens.unfold(0, CONTEXT, 1)[torch.randint(len(tokens) - CONTEXT, (BATCH,))].to(device)
        loss = model(input_ids=batch, labels=batch).loss
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        optimizer.log(train_loss=loss.item())

    if chocosgd.rank() == 0:
        model.save_pretrained(arguments.out)


if __name__ == "__main__":
    main()
