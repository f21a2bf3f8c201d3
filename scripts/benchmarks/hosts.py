"""Test hosts on this machine: network namespaces on one bridge, each with an uplink that can be slow."""
import os
import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, Optional

from .runs import CHOCO, BenchmarkError, Summary, read_summary


@dataclass(frozen=True)
class Host:
    namespace: str
    address: str

    def command(self, *words: str) -> list[str]:
        return ["ip", "netns", "exec", self.namespace, *words]

    def bytes_sent(self) -> int:
        """The kernel's count, with all headers."""
        return int(subprocess.check_output(self.command("cat", "/sys/class/net/eth0/statistics/tx_bytes")))

    def connections_reset(self) -> int:
        lines = subprocess.check_output(self.command("cat", "/proc/net/snmp"), text=True).splitlines()
        names, values = [line.split() for line in lines if line.startswith("Tcp:")]
        return int(values[names.index("EstabResets")])

    @contextmanager
    def filter(self, name: str, rule: str) -> Iterator[None]:
        """Applies a rule of nftables to the packets that reach this host."""
        if not shutil.which("nft"):
            raise BenchmarkError("filtering a test host's packets needs nftables")
        table = f"table ip {name} {{\n chain input {{\n type filter hook input priority 0\n {rule}\n }}\n}}\n"
        subprocess.run(self.command("nft", "-f", "-"), input=table, text=True, check=True)
        try:
            yield
        finally:
            subprocess.run(self.command("nft", "delete", "table", "ip", name), check=True)


def _run(command: str) -> None:
    subprocess.run(command.split(), check=True)


@contextmanager
def _delayed(switch: str, port: str, ms: float) -> Iterator[None]:
    """Joins a port to the bridge through a wire that holds each packet back. Not every kernel has netem."""
    if not shutil.which("wirefilter") or not shutil.which("vde_switch"):
        raise BenchmarkError("a link with delay needs vde-switch and vde-wirefilter")
    near, far, bridge = f"{port}near", f"{port}far", f"{port}bridge"
    _run(f"ip -n {switch} link add {bridge} up type bridge")
    _run(f"ip -n {switch} link set {port} master {bridge} up")
    for tap, master in [(near, bridge), (far, "br0")]:
        _run(f"ip -n {switch} tuntap add {tap} mode tap")
        _run(f"ip -n {switch} link set {tap} master {master} up")
    with ExitStack() as cleanup:
        def attach(tap: str, *command: str) -> None:
            process = cleanup.enter_context(subprocess.Popen(
                ["ip", "netns", "exec", switch, *command], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE, text=True))
            cleanup.callback(process.kill)
            while "NO-CARRIER" in subprocess.check_output(["ip", "-n", switch, "link", "show", tap], text=True):
                if process.poll() is not None:
                    raise BenchmarkError(f"{command[0]} failed: {process.communicate()[1].strip()}")
                time.sleep(0.02)

        hub = Path(cleanup.enter_context(tempfile.TemporaryDirectory()), "hub")
        attach(near, "vde_switch", "--hub", "--sock", str(hub), "--tap", near)
        attach(far, "wirefilter", "-v", f"{hub}:tap://{far}", "-d", f"{ms:g}")
        yield


@contextmanager
def test_hosts(count: int, mbit: Optional[float] = None, delay_ms: float = 0) -> Iterator[list[Host]]:
    """The delay is that of a packet from one host to another, so a round trip takes twice as long."""
    if os.geteuid() != 0 or not shutil.which("ip"):
        raise BenchmarkError("test hosts need root and iproute2")
    switch = f"choco{os.getpid()}"
    hosts = [Host(f"{switch}-{i}", f"10.77.0.{i + 1}") for i in range(count)]
    with ExitStack() as cleanup:
        for name in [switch, *(host.namespace for host in hosts)]:
            _run(f"ip netns add {name}")
            cleanup.callback(_run, f"ip netns del {name}")
        _run(f"ip -n {switch} link add br0 up type bridge")
        for i, host in enumerate(hosts):
            _run(f"ip link add eth0 netns {host.namespace} type veth peer name port{i} netns {switch}")
            if delay_ms:
                cleanup.enter_context(_delayed(switch, f"port{i}", delay_ms / 2))
            else:
                _run(f"ip -n {switch} link set port{i} master br0 up")
            _run(f"ip -n {host.namespace} addr add {host.address}/24 dev eth0")
            _run(f"ip -n {host.namespace} link set eth0 up")
            _run(f"ip -n {host.namespace} link set lo up")
            if mbit is not None:
                # What the link carries in a millisecond, or the kernel's timer could not keep up with a fast one.
                burst = max(4096, round(125 * mbit))
                _run(f"tc -n {host.namespace} qdisc add dev eth0 root tbf rate {mbit}mbit burst {burst} latency 500ms")
        yield hosts


def train(hosts: list[Host], *flags: str, keep_in: Optional[str] = None) -> list[Summary]:
    """Runs a worker with one thread on each host, in plain TCP unless the flags have --tls.

    The workers' folders are removed, unless `keep_in` names a place for them.
    """
    if "--tls" not in flags:
        flags = ("--insecure", *flags)
    subprocess.run([CHOCO, "--help"], stdout=subprocess.DEVNULL, check=True)  # The hosts cannot download.
    peers = ",".join(f"{host.address}:7000" for host in hosts)
    with ExitStack() as cleanup:
        out = keep_in or cleanup.enter_context(tempfile.TemporaryDirectory())
        workers = []
        for rank, host in enumerate(hosts):
            worker = subprocess.Popen(
                host.command(CHOCO, "worker", "--rank", str(rank), "--peers", peers, "--threads", "1",
                             "--join-timeout", "120", "--out", out, *flags), stdout=subprocess.DEVNULL)
            cleanup.callback(worker.kill)
            workers.append(worker)
        if any([worker.wait() for worker in workers]):
            raise BenchmarkError("a worker failed; its message is above")
        summaries = [read_summary(Path(out, f"worker-{rank}")) for rank in range(len(hosts))]
    return summaries
