"""Runs scripts in forks of one Python, as importing PyTorch takes far longer than a test's training.

preloaded.py SOCKET serves until its standard input closes. preloaded.py SOCKET SCRIPT... stands for python SCRIPT...
"""

import atexit
import importlib
import json
import os
import runpy
import signal
import socket
import sys
import threading
import traceback

KILLED = 128 + signal.SIGKILL


def end_after(event):
    threading.Thread(target=lambda: (event(), os._exit(KILLED)), daemon=True).start()


def start_up():
    """What a fresh Python does at its start, and when it imports PyTorch."""
    sys.modules.pop("sitecustomize", None)
    importlib.import_module("sitecustomize")
    importlib.import_module("_chocosgd._takeover").install()
    sys.modules["torch"].seed()


def run(link):
    _, outputs, _, _ = socket.recv_fds(link, 1, 2)
    folder, environment, sys.argv = json.loads(link.makefile().readline())
    for number, output in enumerate(outputs, 1):
        os.dup2(output, number)
    os.chdir(folder)
    os.environ.update(environment)
    sys.path[:1] = [folder, *environment["PYTHONPATH"].split(os.pathsep)]
    start_up()
    end_after(lambda: link.recv(1))
    code = 0
    try:
        runpy.run_path(sys.argv[0], run_name="__main__")
    except SystemExit as end:
        code = int(bool(end.code))
    except Exception as fault:
        sys.last_value = fault
        traceback.print_exc()
        code = 1
    atexit._run_exitfuncs()
    sys.stdout.flush()
    link.send(bytes([code]))


def serve(address):
    import torch
    torch.optim.SGD([torch.zeros(1)], 1)  # An optimizer imports as much again.
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    with socket.create_server(address, family=socket.AF_UNIX) as server:
        end_after(lambda: os.read(0, 1))
        print("ready", flush=True)
        while True:
            with server.accept()[0] as link:
                if os.fork() == 0:
                    try:
                        run(link)
                    finally:
                        os._exit(0)


def ask(address, words):
    with socket.socket(socket.AF_UNIX) as link:
        link.connect(address)
        socket.send_fds(link, [b"\n"], [1, 2])
        link.sendall(json.dumps([os.getcwd(), dict(os.environ), words]).encode() + b"\n")
        return (link.recv(1) or [KILLED])[0]


sys.exit(ask(sys.argv[1], sys.argv[2:]) if sys.argv[2:] else serve(sys.argv[1]))
