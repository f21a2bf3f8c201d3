"""A scheduler sends SIGTERM to every process of a job, but the worker needs the script for its last checkpoint."""

import functools
import os
import signal
import threading
from typing import Any

from torch.utils.data._utils import signal_handling


class Termination:
    """Passes the signal on to the worker, and then to a handler of the script's own."""

    def __init__(self) -> None:
        self.has_come = False
        self._process = os.getpid()
        self._scripts: Any = None

    def hold(self) -> None:
        """Call it at each step, as a library's loop sets a handler of its own when it begins."""
        handler = signal.getsignal(signal.SIGTERM)
        if handler != self._handle and threading.current_thread() is threading.main_thread():
            # Lightning's would end the script before the checkpoint.
            self._scripts = None if "lightning" in getattr(handler, "__module__", "") else handler
            signal.signal(signal.SIGTERM, self._handle)

    def _handle(self, number: int, frame: Any) -> None:
        if os.getpid() != self._process:
            os._exit(128 + number)
        self.has_come = True
        # torchrun also sends it when one of its processes has failed, and that is no call to stop the whole run.
        if "TORCHELASTIC_RUN_ID" not in os.environ:
            os.kill(int(os.environ["CHOCO_WORKER_PID"]), number)
        handler, self._scripts = self._scripts, None
        if callable(handler):
            handler(number, frame)


def shield_loaders() -> None:
    """Makes a DataLoader's processes end only for their own script's SIGTERM. Their death would raise in it."""
    set_handlers = signal_handling._set_worker_signal_handlers

    @functools.wraps(set_handlers)
    def set_and_shield() -> None:
        set_handlers()
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM})
        threading.Thread(target=_end_for, args=(os.getppid(),), daemon=True).start()

    if hasattr(signal, "sigwaitinfo"):
        signal_handling._set_worker_signal_handlers = set_and_shield


def _end_for(script: int) -> None:
    while signal.sigwaitinfo({signal.SIGTERM}).si_pid != script:
        pass
    os._exit(0)
