"""The bundled fleet, recorded by `seafleet up` and replayed: how alike, and how fast in CPU time."""

import tempfile
import time
from pathlib import Path

from seafleet_tools.output import text_table
from support.command import seafleet_json


def main(out: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        run = seafleet_json("up", "--set", "pacing.patience=60", "--out", Path(folder, "up"))
        rows = []
        for packets in ("recorded", "remade"):
            started = time.process_time()
            result = seafleet_json(
                "replay", Path(folder, "up", "bag"), "--packets", packets, "--out", Path(folder, packets)
            )
            speed = run["sim_time_s"] / (time.process_time() - started)
            rows.append([packets, result["max_from_recorded_m"], result["ranges_used"], speed])
    print(f"{len(run['vehicles'])} vehicles, {run['sim_time_s']:.0f} s")
    print(text_table(["packets", "farthest from the nodes, m", "ranges used", "× real time"], rows))
