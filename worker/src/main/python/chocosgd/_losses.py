"""Sees the losses of a script that logs none, so that the worker can show its progress and tell when it is ruined."""

import functools
import math
from typing import Any, Callable, Optional

import torch


class LossWatch:
    """Notes each number that the script takes a gradient of, as it was before a GradScaler scaled it."""

    def __init__(self, before_backward: Callable[[], None] = lambda: None) -> None:
        self.scale = 1.0
        self._seen: list[torch.Tensor] = []
        backward, scale = torch.Tensor.backward, torch.amp.GradScaler.scale

        @functools.wraps(backward)
        def noting_backward(tensor: torch.Tensor, gradient: Any = None, *args: Any, **kwargs: Any) -> Any:
            if gradient is None and not torch.compiler.is_compiling():
                unscaled, self.scale = getattr(tensor, "_choco_unscaled", (tensor, 1.0))
                self._seen.append(unscaled.detach())
            before_backward()
            return backward(tensor, gradient, *args, **kwargs)

        @functools.wraps(scale)
        def noting_scale(scaler: Any, outputs: Any) -> Any:
            scaled = scale(scaler, outputs)
            if isinstance(scaled, torch.Tensor) and scaled is not outputs:
                setattr(scaled, "_choco_unscaled", (outputs.detach(), scaler.get_scale()))
            return scaled

        setattr(torch.Tensor, "backward", noting_backward)
        setattr(torch.amp.GradScaler, "scale", noting_scale)

    def take(self) -> Optional[float]:
        """The sum of the finite ones since the last call, as a step's gradient is the sum of theirs."""
        seen, self._seen = self._seen, []
        finite = [value for value in (float(loss) for loss in seen if loss.numel() == 1) if math.isfinite(value)]
        return sum(finite) if finite else None
