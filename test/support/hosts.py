"""Computers on a private network, made of Linux namespaces.

The bridge is in a namespace too, and nothing leads out of it. Each host has a /dev/shm of its own,
so that DDS cannot go round the network. A namespace has no name: it ends with its last process.
"""

import contextlib
import json
import shutil
import subprocess

from seafleet_bringup.network_check import QUEUE_BYTES

# `cat` holds the namespaces until its input closes, which it does however the test ends.
_UNSHARE = ["unshare", "--net", "--mount", "sh", "-ec", "mount -t tmpfs tmpfs /dev/shm; echo ready; exec cat"]
_LOSS = """table ip loss {{
    counter arrived {{}}
    counter dropped {{}}
    chain input {{
        type filter hook input priority 0;
        iifname "eth0" counter name arrived numgen random mod 100 < {percent} counter name dropped drop
    }}
}}"""


def why_no_hosts():
    """Empty where they can be made."""
    if missing := [tool for tool in ("unshare", "nsenter", "ip", "nft") if not shutil.which(tool)]:
        return f"needs {', '.join(missing)} (Debian: util-linux, iproute2, nftables)"
    try:
        with Hosts(["trial"], loss_percent=0):
            return ""
    except subprocess.CalledProcessError as error:
        return f"cannot make network namespaces, which takes root: {error.stderr.strip()}"


class Hosts(contextlib.ExitStack):
    """Each is set up as docs/safety.md asks, and loses that share of the packets that reach it."""

    def __init__(self, names, loss_percent):
        super().__init__()
        self._pids = {}
        self.addresses = {name: f"192.168.77.{i}" for i, name in enumerate(names, 1)}
        with contextlib.ExitStack() as undo:
            undo.callback(self.close)
            self._make("switch")
            self._ip("switch", "link add bridge0 type bridge mcast_snooping 0", *_up("bridge0"))
            for name in names:
                self._add(name, loss_percent)
            undo.pop_all()

    def prefix(self, name):
        """The words before a command that run it on that host."""
        return ["nsenter", f"--target={self._pids[name]}", "--net", "--mount", "--wd"]

    def unplug(self, name):
        """Like a radio out of range: the host's interface stays up, and ARP gets no answers."""
        self._ip("switch", f"link set dev {name} nomaster")
        self._ip(name, "neighbour flush dev eth0")

    def plug_in(self, name):
        self._ip("switch", f"link set dev {name} master bridge0")

    def packets(self, name):
        """How many have `arrived` at the host over the bridge, and how many of those it `dropped`."""
        entries = json.loads(self._run(name, ["nft", "--json", "list", "counters"]))["nftables"]
        return {each["counter"]["name"]: each["counter"]["packets"] for each in entries if "counter" in each}

    def _add(self, name, loss_percent):
        self._make(name)
        self._ip(
            "switch", f"link add name {name} type veth peer name eth0 netns {self._pids[name]}", *_up(name)
        )
        self._ip(name, f"address add {self.addresses[name]}/24 dev eth0", *_up("eth0"), "link set lo up")
        self._run(name, ["nft", "-f", "-"], _LOSS.format(percent=loss_percent))
        self._run(name, ["tee", "/proc/sys/net/ipv4/neigh/eth0/unres_qlen_bytes"], str(QUEUE_BYTES))
        self.plug_in(name)

    def _make(self, name):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        holder = self.enter_context(subprocess.Popen(_UNSHARE, text=True, **pipes))
        if not holder.stdout.readline():
            raise subprocess.CalledProcessError(holder.wait(), _UNSHARE, stderr=holder.stderr.read())
        self._pids[name] = holder.pid

    def _ip(self, name, *commands):
        self._run(name, ["ip", "-batch", "-"], "\n".join(commands) + "\n")

    def _run(self, name, command, text=""):
        command = [*self.prefix(name), *command]
        return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def _up(interface):
    """Without IPv6's own chatter."""
    return f"link set dev {interface} addrgenmode none", f"link set dev {interface} up"
