import math

import pytest

from auv_nav.acoustic.notices import Report
from seafleet_bringup import bundled_fleet, load_fleet
from seafleet_console.fleet_view import VehicleView, alerts
from seafleet_console.uploads import MAX_UPLOAD, read_upload
from seafleet_core import InputError, Level
from seafleet_core.supervision import VehicleState, VehicleStatus

AFLOAT = VehicleStatus(state=VehicleState.ACTIVE, has_position=True, east=5.0)


def test_a_submerged_vehicle_shows_what_the_modem_last_said_until_the_radio_is_back():
    view = VehicleView("auv")
    assert view.word(0.0).silent and not view.word(0.0).link
    view.hear(10.0, AFLOAT)
    view.hear_modem(20.0, Report(0.0, "auv", VehicleState.SURFACING, "leak", True, 30.0, 0.0, 8.0, math.nan))
    word = view.word(25.0)
    assert (word.link, word.age, word.silent, word.status.depth) == ("modem", 5.0, False, 8.0)
    assert alerts({"auv": word})[0].text == "Surfacing: leak. It needs a release."
    assert view.word(300.0).silent and list(view.track) == [(5.0, 0.0), (30.0, 0.0)]
    view.hear(301.0, AFLOAT)
    assert view.word(302.0).link == "radio"


def test_warnings_come_worst_first_and_a_dive_is_no_error():
    views = {name: VehicleView("auv") for name in ("grumbles", "dived", "vanished")}
    views["grumbles"].hear(10.0, VehicleStatus(warnings=("WARN dvl: " + "x" * 999,)))
    views["dived"].hear(0.0, VehicleStatus(depth=0.8))
    views["vanished"].hear(0.0, AFLOAT)
    found = alerts({name: view.word(10.0) for name, view in views.items()})
    assert [(alert.level, alert.vehicle) for alert in found] == [
        (Level.ERROR, "vanished"),
        (Level.WARN, "grumbles"),
        (Level.WARN, "dived"),
    ]
    assert max(len(alert.text) for alert in found) == 300


def test_an_upload_is_read_in_the_fleets_map_and_has_a_limit():
    fleet, table = load_fleet(bundled_fleet()), b"latitude,longitude\n43.5,16.2\n43.5003,16.2\n"
    mission, _ = read_upload("../../lane.csv", table, fleet, "usv_02")
    assert mission.length == pytest.approx(33.3, abs=0.1) and "/" not in mission.name
    with pytest.raises(InputError, match="over the limit of 5 MB"):
        read_upload("lane.csv", bytes(MAX_UPLOAD + 1), fleet, "usv_02")
