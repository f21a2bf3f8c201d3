"""Four test hosts over SSH, and two under Slurm, must end with the model of a local run. Needs root."""
import os
import re
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

from .runs import CHOCO, PROJECT, BenchmarkError, Selection, Summary, header, launch, read_summary, row

FLAGS = ["--algorithm", "choco", "--model", "mlp", "--data", "sample", "--steps", "200", "--threads", "1"]
PATIENCE_SECONDS = 600

SLURM_CONF = """\
ClusterName=test
SlurmctldHost=node0(10.78.0.1)
SlurmUser=root
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd-%n.log
SlurmdPidFile=/run/slurmd-%n.pid
ProctrackType=proctrack/linuxproc
MpiDefault=none
MailProg=/bin/true
SlurmdParameters=config_overrides
NodeName=node[0-1] NodeAddr=10.78.0.[1-2] CPUs=1
PartitionName=all Nodes=ALL Default=YES
"""


@dataclass(frozen=True)
class Machines:
    folder: Path

    def run(self, name: str, *words: str) -> str:
        """Runs a command on one of them, and returns what it printed."""
        environment = {**os.environ, "SLURM_CONF": str(self.folder / "slurm.conf"), "CHOCO": CHOCO,
                       "RUN": str(self.folder / "run")}
        with tempfile.TemporaryFile("w+") as output:  # A daemon would hold a pipe open.
            code = subprocess.call([self.folder / "on", name, *words], cwd=self.folder, env=environment,
                                   stdout=output, stderr=output, timeout=PATIENCE_SECONDS)
            output.seek(0)
            text = output.read()
        if code != 0:
            job = self.folder / "job.txt"
            raise BenchmarkError(f"{words[0]} failed: {text}{job.read_text() if job.exists() else ''}")
        return text


@contextmanager
def machines(count: int, *programs: str) -> Iterator[Machines]:
    needed = ["ip", "sshd", *programs]
    if os.geteuid() != 0 or not all(map(shutil.which, needed)):
        raise BenchmarkError(f"this needs root and {', '.join(needed)}")
    with tempfile.TemporaryDirectory() as folder, subprocess.Popen(
            [PROJECT / "scripts" / "test-hosts", folder, str(count)],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as keeper:
        if keeper.stdout is None or keeper.stdout.readline() != "ready\n":
            raise BenchmarkError("cannot make the test hosts; the reason is above")
        yield Machines(Path(folder))


def report(how: str, local: Summary, remote: Summary, copied: str) -> None:
    row(how, remote["workers"], f"`{local['model_sha256'][:12]}`", f"`{remote['model_sha256'][:12]}`",
        f"{remote['bytes_sent'] / local['bytes_sent']:.4f}", copied)
    if remote["model_sha256"] != local["model_sha256"]:
        raise BenchmarkError("the models differ")


def over_ssh() -> None:
    local = launch("--workers", "4", *FLAGS)  # This also builds; the hosts cannot download.
    with machines(4) as lab:
        (lab.folder / "hosts").write_text("".join(f"node{i}\n" for i in range(4)))
        for how, out in [("SSH, new hosts", "first"), ("SSH, again", "second")]:
            said = lab.run("head", CHOCO, "launch", "--hosts", "hosts", "--ssh-config", "ssh_config",
                           "--out", out, *FLAGS)
            copied = sum(map(float, re.findall(r"Copying the build .*\(([\d.]+) MB\)", said)))
            report(how, local, read_summary(lab.folder / out), f"{copied / 4:.0f}")


def under_slurm() -> None:
    local = launch("--workers", "2", *FLAGS)
    with machines(2, "munged", "slurmctld", "slurmd", "sbatch") as lab:
        (lab.folder / "slurm.conf").write_text(SLURM_CONF.format(folder=lab.folder))
        # Slurm uses no control groups here, but would look for their version.
        (lab.folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
        lab.run("head", "mkdir", "/run/munge", "state", "spool-node0", "spool-node1")
        lab.run("head", "mungekey", "--create", f"--keyfile={lab.folder}/munge.key")
        lab.run("head", "munged", "--force",
                *(f"--{kind}-file={lab.folder}/munge.{kind}" for kind in ["key", "log", "pid", "seed"]))
        lab.run("node0", "slurmctld")
        for node in ["node0", "node1"]:
            lab.run(node, "slurmd", "-N", node)
        deadline = time.monotonic() + 60
        while lab.run("node0", "sinfo", "--noheader", "--format=%D %t").strip() != "2 idle":
            if time.monotonic() > deadline:
                logs = "".join(log.read_text() for log in lab.folder.glob("slurm*.log"))
                raise BenchmarkError(f"Slurm's nodes did not come up:\n{logs}")
            time.sleep(0.5)
        lab.run("node0", "sbatch", "--wait", "--nodes=2", "--cpus-per-task=1", "--output=job.txt",
                str(PROJECT / "examples" / "train.sbatch"), *FLAGS)
        report("`sbatch`", local, read_summary(lab.folder / "run" / "worker-0"), "")


def run(selected: Selection) -> None:
    header("started by", "workers", "local `model_sha256`", "on the hosts", "bytes sent / local",
           "MB copied to a host")
    if selected("launch"):
        over_ssh()
    if selected("slurm"):
        under_slurm()
