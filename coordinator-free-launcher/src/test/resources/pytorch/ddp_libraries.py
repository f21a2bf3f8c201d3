"""Each library's usual script for torchrun. usage: trainer|trl|lightning|accelerate|gan FOLDER

It resumes from its own checkpoint in the folder, and dies once if the file kill is there. At the end, rank 0 loads its
own output with its own library, and writes down the weights.
"""

import json
import os
import signal
import sys
from pathlib import Path

import torch
from torch import nn
from torch.utils.data import DataLoader, TensorDataset

out, RANK = Path(sys.argv[2]), int(os.environ["RANK"])
DIES = (out / "kill").exists()
torch.manual_seed(0)
INPUTS = torch.randn(320, 6)
TARGETS = INPUTS[:, :1].sin() + 0.5 * torch.randn(320, 1)
TRAINING, VALIDATION = TensorDataset(INPUTS[:256], TARGETS[:256]), TensorDataset(INPUTS[256:], TARGETS[256:])
TEXTS = [{"input_ids": row, "labels": row} for row in ((torch.randint(16, (160, 1)) + torch.arange(8)) % 16).tolist()]


def die_if(due):
    if DIES and due:
        (out / "kill").unlink(missing_ok=True)
        os.kill(os.getpid(), signal.SIGKILL)


def network():
    return nn.Sequential(nn.Linear(6, 16), nn.Tanh(), nn.Linear(16, 1))


def language_model():
    import transformers
    return transformers.GPT2LMHeadModel(transformers.GPT2Config(
        vocab_size=16, n_positions=8, n_embd=16, n_layer=1, n_head=2, bos_token_id=0, eos_token_id=0))


def train_with(trainer):
    import transformers

    class Dying(transformers.TrainerCallback):
        def on_step_end(self, args, state, control, **kwargs):
            die_if(state.global_step == 9)

    trainer.add_callback(Dying())
    trainer.train(resume_from_checkpoint=any(out.glob("checkpoint-*")))
    trainer.save_model(str(out / "final"))


SETTINGS = dict(max_steps=18, per_device_train_batch_size=4, gradient_accumulation_steps=2, learning_rate=0.1,
                optim="sgd", save_steps=6, report_to=[], use_cpu=True, disable_tqdm=True)


def trainer():
    import transformers
    arguments = transformers.TrainingArguments(str(out), eval_strategy="steps", eval_steps=6,
                                               load_best_model_at_end=True, **SETTINGS)
    train_with(transformers.Trainer(language_model(), arguments, train_dataset=TEXTS[:128], eval_dataset=TEXTS[128:]))
    return lambda: transformers.AutoModelForCausalLM.from_pretrained(out / "final")


def trl():
    import datasets
    import peft
    import tokenizers
    import transformers
    from trl import SFTConfig, SFTTrainer
    words = tokenizers.Tokenizer(tokenizers.models.WordLevel({str(word): word for word in range(16)}, "0"))
    tokenizer = transformers.PreTrainedTokenizerFast(tokenizer_object=words, eos_token="0", pad_token="0")
    base = language_model()
    start = {name: tensor.clone() for name, tensor in base.state_dict().items()}
    train_with(SFTTrainer(base, SFTConfig(str(out), bf16=False, **SETTINGS), processing_class=tokenizer,
                          train_dataset=datasets.Dataset.from_list([{"input_ids": row["labels"]} for row in TEXTS]),
                          peft_config=peft.LoraConfig(r=4, target_modules=["c_attn"], fan_in_fan_out=True)))
    plain = language_model()
    plain.load_state_dict(start)
    return lambda: peft.PeftModel.from_pretrained(plain, out / "final")


def lightning():
    import lightning as L
    from lightning.pytorch.callbacks import EarlyStopping, ModelCheckpoint

    class Module(L.LightningModule):
        def __init__(self):
            super().__init__()
            self.network = network()

        def training_step(self, batch, index):
            die_if((self.current_epoch, index) == (2, 3))
            return nn.functional.mse_loss(self.network(batch[0]), batch[1])

        def validation_step(self, batch):
            self.log("val_loss", nn.functional.mse_loss(self.network(batch[0]), batch[1]), sync_dist=True)

        def configure_optimizers(self):
            return torch.optim.SGD(self.parameters(), 0.1, momentum=0.9)

    fit = L.Trainer(max_epochs=40, accelerator="cpu", devices=int(os.environ["LOCAL_WORLD_SIZE"]), strategy="ddp",
                    logger=False, enable_progress_bar=False,
                    callbacks=[EarlyStopping("val_loss", patience=3), ModelCheckpoint(out, "latest")])
    last = out / "latest.ckpt"
    fit.fit(Module(), DataLoader(TRAINING, 8, shuffle=True), DataLoader(VALIDATION, 8),
            ckpt_path=last if last.exists() else None)
    fit.save_checkpoint(out / "final.ckpt")
    assert 2 < fit.current_epoch < 40
    return lambda: Module.load_from_checkpoint(out / "final.ckpt")


def accelerate():
    import safetensors.torch
    from accelerate import Accelerator
    accelerator, model = Accelerator(cpu=True, gradient_accumulation_steps=2), network()
    model, optimizer, batches, tests = accelerator.prepare(model, torch.optim.SGD(model.parameters(), 0.1, 0.9),
                                                           DataLoader(TRAINING, 8), DataLoader(VALIDATION, 7))
    resumed = (out / "state").exists()
    if resumed:
        accelerator.load_state(out / "state")
    for epoch in range(2 * resumed, 4):
        for x, y in batches:
            with accelerator.accumulate(model):
                accelerator.backward(nn.functional.mse_loss(model(x), y))
                optimizer.step()
                optimizer.zero_grad()
        with torch.no_grad():
            assert sum(len(accelerator.gather_for_metrics(model(x))) for x, _ in tests) == len(VALIDATION)
        if epoch == 1:
            accelerator.save_state(out / "state")
        die_if(epoch == 2)
    accelerator.save_model(model, out / "final")
    plain = network()
    return lambda: (safetensors.torch.load_model(plain, out / "final/model.safetensors"), plain)[1]


def gan():
    torch.distributed.init_process_group("gloo")
    maker, critic = (nn.parallel.DistributedDataParallel(each) for each in (network(), nn.Linear(1, 1)))
    parts = [maker, critic, *(torch.optim.Adam(each.parameters(), 0.01) for each in (maker, critic))]
    resumed = (out / "last.pt").exists()
    for part, state in zip(parts, torch.load(out / "last.pt") if resumed else []):
        part.load_state_dict(state)
    for step in range(20 * resumed, 40):
        torch.manual_seed(100 * step + RANK)
        real, fake = 2 + 0.3 * torch.randn(16, 1), maker(torch.randn(16, 6))
        parts[3].zero_grad()
        nn.functional.softplus(-critic(real)).mean().backward()
        nn.functional.softplus(critic(fake.detach())).mean().backward()
        parts[3].step()
        parts[2].zero_grad()
        nn.functional.softplus(-critic(fake)).mean().backward()
        parts[2].step()
        if step == 19 and RANK == 0:
            torch.save([part.state_dict() for part in parts], out / "last.pt")
        die_if(step == 30)
    return lambda: nn.ModuleList([maker, critic])


load = globals()[sys.argv[1]]()
if RANK == 0:
    (out / "weights.json").write_text(json.dumps(nn.utils.parameters_to_vector(load().parameters()).tolist()))
