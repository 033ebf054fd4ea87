"""Settings of a vehicle's computer with which a lost link or a killed process does harm.

Packets for a neighbour that does not answer ARP wait in a queue, charged to their socket. A few
such neighbours fill the socket, and then `publish` blocks for seconds. A short queue drops them instead.
"""

from collections.abc import Mapping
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


def transport_warning(environment: Mapping[str, str]) -> str:
    """Empty if Fast DDS keeps off shared memory, or if the user has configured DDS in some other way."""
    profiles = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
    if "fast" not in environment.get("RMW_IMPLEMENTATION", "fast") or any(map(environment.get, profiles)):
        return ""
    on_udp = environment.get("FASTDDS_BUILTIN_TRANSPORTS", "").startswith("UDP")
    if on_udp and environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE") != "LOCALHOST":
        return ""
    return (
        "Fast DDS will use shared memory, through which a killed process can crash another. To prevent it: "
        "export FASTDDS_BUILTIN_TRANSPORTS=UDPv4 ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET"
    )
