"""Keeps a simulation or a replay from ever reaching a real vehicle."""

import contextlib
import socket
from collections.abc import Iterator, Mapping

from seafleet_core.errors import InputError

# Above the ids that people choose, and above Linux's ephemeral ports.
PRIVATE_DOMAINS = range(215, 232)


@contextlib.contextmanager
def private_domain() -> Iterator[int]:
    """A domain id that no other Seafleet run on this machine holds."""
    for domain in PRIVATE_DOMAINS:
        # An abstract socket is a lock that the kernel frees, however the process ends.
        with socket.socket(socket.AF_UNIX) as lock:
            try:
                lock.bind(f"\0seafleet_domain_{domain}")
            except OSError:
                continue
            yield domain
            return
    raise InputError(f"all {len(PRIVATE_DOMAINS)} private ROS domains are in use; end another run first")


def isolated_environment(environment: Mapping[str, str], domain: int) -> dict[str, str]:
    """`environment`, with discovery held to this machine and this domain."""
    return {
        **environment,
        "ROS_DOMAIN_ID": str(domain),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
        # Humble knows only this; later distributions warn about it.
        **({"ROS_LOCALHOST_ONLY": "1"} if environment.get("ROS_DISTRO") == "humble" else {}),
    }
