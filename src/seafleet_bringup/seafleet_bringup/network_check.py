"""A setting of Linux with which a lost radio link stalls the control loop.

Packets for a neighbour that does not answer ARP wait in a queue, charged to their socket. A few
such neighbours fill the socket, and then `publish` blocks for seconds. A short queue drops them instead.
"""

from pathlib import Path

QUEUE_BYTES = 4096  # for each neighbour; a socket holds about a hundred times as much
_NEIGHBOURS = Path("/proc/sys/net/ipv4/neigh")


def network_warning(settings: Path = _NEIGHBOURS) -> str:
    """Empty if no interface has a long queue."""
    queues = {file.parent.name: int(file.read_text()) for file in settings.glob("*/unres_qlen_bytes")}
    long = sorted(
        name for name, size in queues.items() if size > QUEUE_BYTES and name not in ("lo", "default")
    )
    if not long:
        return ""
    return (
        f"losing the link on {', '.join(long)} can stall the control loop for seconds. To prevent it: "
        f"sudo sysctl -w net.ipv4.neigh.default.unres_qlen_bytes={QUEUE_BYTES}"
    )
