"""Prints which GPUs the package picks, on a machine whose two GPUs are stand-ins."""

import os
from types import SimpleNamespace
from unittest import mock

import torch

from chocosgd import _accelerate, _generators

asked = []
weights = [SimpleNamespace(is_cuda=False, device="cpu"), SimpleNamespace(is_cuda=True, device="cuda:1")]
with mock.patch.multiple(torch.cuda, is_available=lambda: True, is_initialized=lambda: True, device_count=lambda: 2,
                         get_rng_state=lambda device: asked.append(device) or "state",
                         set_rng_state=lambda state, device: asked.append(device)):
    _generators.restore(_generators.capture(weights), weights)
    os.environ["LOCAL_RANK"] = "3"
    with mock.patch.object(torch.distributed, "init_process_group"):
        _accelerate._form_group_of_one()
print("generators", *asked, "accelerate", os.environ["LOCAL_RANK"])
