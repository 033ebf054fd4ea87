"""The console with 50 vehicles and one page open: its share of a core, and the bytes for each vehicle."""

import os
import tempfile
import time
from pathlib import Path

from seafleet_core.isolation import isolated_environment, private_domain
from seafleet_core.supervision import write_vehicle_status
from seafleet_tools.output import text_table
from support.browser import chromium, console, python_process
from support.talking_fleet import status_of, write_fleet

COUNT, SECONDS, STATUS_RATE = 50, 30.0, 2.0


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def status_bytes():
    from rclpy.serialization import serialize_message
    from seafleet_msgs.msg import SupervisorStatus

    return len(serialize_message(write_vehicle_status(SupervisorStatus(), status_of(10, 0.0))))


def main(out):
    with tempfile.TemporaryDirectory() as folder, private_domain() as domain, chromium() as open_page:
        environment, frames = isolated_environment(os.environ, domain), []
        with (
            python_process(environment, "-m", "support.talking_fleet", COUNT),
            console(environment, write_fleet(Path(folder), COUNT)) as (process, address),
        ):
            page = open_page(address)
            page.on(
                "websocket", lambda socket: socket.on("framereceived", lambda frame: frames.append(frame))
            )
            page.reload()
            page.wait_for_function(f"document.querySelectorAll('[data-craft]').length == {COUNT}")
            page.wait_for_timeout(5000)
            frames.clear()
            cpu, start = cpu_seconds(process.pid), time.monotonic()
            page.wait_for_timeout(1000 * SECONDS)
            cpu, elapsed = cpu_seconds(process.pid) - cpu, time.monotonic() - start
            page.screenshot(path=out / "console_50.png")
    rows = [
        ("% of a core", 100 * cpu / elapsed),
        (
            "redraws of the map a second",
            sum("seafleetChart.show" in str(frame) for frame in frames) / elapsed,
        ),
        ("bytes a second from each vehicle, without DDS's headers", STATUS_RATE * status_bytes()),
        (
            "bytes a second to the page for each vehicle, before compression",
            sum(map(len, frames)) / elapsed / COUNT,
        ),
    ]
    print(text_table((f"{COUNT} vehicles", ""), rows))
