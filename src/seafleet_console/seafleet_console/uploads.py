"""A mission file from the browser, read and checked as the fleet file's would be."""

import re
import tempfile
from pathlib import Path

from seafleet_bringup import Fleet
from seafleet_core import InputError
from seafleet_core.manoeuvring import Manoeuvring
from seafleet_mission import Mission, check_mission, read_path

MAX_UPLOAD = 5_000_000  # bytes


def read_upload(name: str, content: bytes, fleet: Fleet, vehicle_name: str) -> tuple[Mission, list[str]]:
    """The mission, and what of the file it does not use. Raises `InputError`."""
    if len(content) > MAX_UPLOAD:
        raise InputError(f"the file is over the limit of {MAX_UPLOAD / 1e6:g} MB")
    vehicle = fleet.vehicles[vehicle_name]
    with tempfile.TemporaryDirectory(prefix="seafleet_upload_") as folder:
        # The browser chooses the name, so it must not choose the folder.
        file = Path(folder, re.sub(r"[^\w. -]", "_", name)[-60:].lstrip(". ") or "mission")
        file.write_bytes(content)
        try:
            drawing = read_path(file, vehicle=vehicle_name)
        except InputError as error:
            raise InputError(str(error).replace(f"{folder}/", "")) from None
    dives, top_speed = vehicle.kind == "auv", Manoeuvring.of(vehicle).top_speed
    mission = drawing.mission(fleet.file.datum, fleet.waters, dives=dives, top_speed=top_speed)
    check_mission(mission, fleet.waters, vehicle)
    fence = ["The file's own fence is not used: the fleet's is."] if drawing.limits else []
    return mission, [*drawing.notes, *fence]
