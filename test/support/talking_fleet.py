"""Vehicles that circle, talk and obey nothing, for the console: talking_fleet.py COUNT [REASON]"""

import math
import sys

from seafleet_core.yaml_files import dump_yaml
from support import CONFIG


def write_fleet(folder, count):
    files = [str(CONFIG / "vehicles" / f"{name}.yaml") for name in ("catamaran", "survey_auv")]
    content = {
        "datum": {"latitude": 43.5, "longitude": 16.2},
        "vehicles": {f"v{i}": {"vehicle": files[i % 2]} for i in range(count)},
        "fence": {"boundary": [[-50, -50], [450, -50], [450, 250], [-50, 250]]},
    }
    (folder / "fleet.yaml").write_text(dump_yaml(content))
    return folder / "fleet.yaml"


def status_of(index, now, reason="under way"):
    from seafleet_core.supervision import VehicleState, VehicleStatus

    row, column = divmod(index, 10)
    turned = now / 12.0 + index
    place = {"east": 40 * column + 15 * math.cos(turned), "north": 40 * row + 15 * math.sin(turned)}
    figures = {"yaw": turned + math.pi / 2, "position_sigma": 1.0, "progress": now / 100 % 1, "battery": 0.8}
    said = {"reason": reason, "warnings": () if reason == "under way" else (f"WARN {reason}",)}
    depth = index % 2 * (3.0 + math.sin(now))
    return VehicleStatus(
        now, f"v{index}", VehicleState.ACTIVE, has_position=True, depth=depth, **place | figures | said
    )


if __name__ == "__main__":
    from seafleet_msgs.msg import SupervisorStatus

    from seafleet_core import Params, topics
    from seafleet_core.ros import SeafleetNode, qos, run_nodes
    from seafleet_core.supervision import write_vehicle_status

    class Talker(SeafleetNode):
        def __init__(self):
            super().__init__("talker", Params)
            names = (f"/v{i}/{topics.SUPERVISOR_STATUS}" for i in range(int(sys.argv[1])))
            self._outlets = [self.create_publisher(SupervisorStatus, name, qos.LATCHED) for name in names]
            self.create_timer(0.5, self._talk)

        def _talk(self):
            for index, outlet in enumerate(self._outlets):
                status = status_of(index, self.now(), *sys.argv[2:3])
                outlet.publish(write_vehicle_status(SupervisorStatus(), status))

    run_nodes(Talker)
