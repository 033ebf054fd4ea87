"""The default experiment on the bundled vehicles, without ROS, and the model that comes of it."""

import numpy as np
import pytest

from support.experiments import runs_of_log, sail_experiment, vehicle_named
from support.identification import values_of
from sysid import IdentifyParams, identify


@pytest.mark.parametrize(
    ("name", "current", "speed"),
    [("catamaran", (-0.1, 0.49), 2.0), ("otter", (-0.35, -0.35), 2.4), ("survey_auv", (0.1, 0.05), 1.5)],
)
def test_it_stays_in_its_area_reaches_cruising_speed_and_identifies_every_parameter(name, current, speed):
    """The AUV is unstable in pitch and on a straight course, so it needs the holds and short segments."""
    vehicle = vehicle_named(name)
    experiment, sailed, state, log = sail_experiment(vehicle, current, dive=3.0)
    runs = runs_of_log(log)
    assert (experiment.reason, "return" in sailed) == ("completed", True)
    assert state.position[2] == pytest.approx(-3.0 if vehicle.kind == "auv" else 0.0, abs=0.2)
    assert np.nanmax(runs[0].velocity[:, 0]) > speed

    found = identify(runs)
    assert values_of(found.model) == pytest.approx(values_of(vehicle.model), rel=0.05, abs=0.2)
    assert found.currents["boat"] == pytest.approx(current, abs=0.01)
    assert (found.warnings, found.with_priors) == ((), None)
    inertias = values_of(identify(runs, IdentifyParams(method="joint")).model)[:3]
    assert inertias == pytest.approx(values_of(vehicle.model)[:3], rel=0.1), "the regressions know it too"
