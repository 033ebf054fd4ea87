"""Completes a configuration from an autopilot's log: its own estimate, and its servo outputs."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seafleet_core import InputError, Vehicle
from seafleet_core.dynamics import fin_matrix
from seafleet_logs import AutopilotLog, Bag, TimeSeries
from seafleet_tools.autopilot_logs import read_motion, read_output, servo_functions, vehicles_in
from seafleet_tools.autopilot_logs.lacking import OUTPUTS, POSITION, Lacking, setting_for
from seafleet_tools.autopilot_logs.outputs import LEFT, RIGHT, STEERING, THROTTLE
from seafleet_tools.identification.config import FinSignals, IdentifyConfig, ThrusterSignals
from seafleet_tools.identification.forces import Series, rudders_of

_MOTION = {"yaw_rate": "r", "velocity_x": "vx", "velocity_y": "vy"}
_SLOW = 0.3  # s between outputs
_OFF_CENTRE = 0.02  # m


def from_autopilot(
    bag: Bag, config: IdentifyConfig, vehicle: Vehicle | None, warn: Callable[[str], None]
) -> tuple[IdentifyConfig, Series]:
    """The configuration with its actuators, and the signals that it does not map itself."""
    logs = vehicles_in(bag, config.namespace)
    if len(logs) > 1:
        raise InputError(f"{bag.path}: has the systems {', '.join(logs)}; choose one with --set namespace=N")
    (log,) = logs.values()
    try:
        series = {} if config.motion.given() else _motion(log)
        if not (config.thrusters or config.wrench.given()):
            config = _with_actuators(config, log, vehicle)
        return config, series | _outputs(config, log, vehicle, lambda text: warn(f"{bag.path}: {text}"))
    except InputError as error:
        raise InputError(f"{bag.path}: {error}") from None


def _motion(log: AutopilotLog) -> Series:
    motion = read_motion(log)
    if "x" not in motion:
        raise Lacking(log, POSITION)
    return {f"motion.{_MOTION.get(name, name)}": each for name, each in motion.items()}


def _with_actuators(config: IdentifyConfig, log: AutopilotLog, vehicle: Vehicle | None) -> IdentifyConfig:
    """ArduRover's parameters say what each output does, and the vehicle file says which thruster that is."""
    outputs = servo_functions(log)
    if not outputs.keys() & {LEFT, RIGHT, THROTTLE}:
        raise InputError(
            "it does not say which outputs drive the motors; in --config, give each as `thrusters.NAME.servo`"
        )
    if not (vehicle and vehicle.thrusters):
        listed = ", ".join(
            f"{number} ({job})" for job, number in sorted(outputs.items(), key=lambda each: each[1])
        )
        raise InputError(
            f"its outputs are {listed}. To turn them into forces, give a vehicle file with `thrusters`: "
            "--set vehicle_file=FILE"
        )
    thrusters = {}
    for each in vehicle.thrusters:
        side = (
            LEFT if each.position[1] > _OFF_CENTRE else RIGHT if each.position[1] < -_OFF_CENTRE else THROTTLE
        )
        if not (servo := outputs.get(side, outputs.get(THROTTLE))) or each.direction[0] < 0.5:
            raise InputError(
                f"no output is for the thruster '{each.name}'; give `thrusters.NAME.servo` for each"
            )
        thrusters[each.name] = ThrusterSignals(servo=servo)
    rudders = rudders_of(vehicle) if STEERING in outputs else ()
    fins = config.fins or {fin.name: FinSignals(servo=outputs[STEERING]) for fin in rudders}
    return replace(config, thrusters=thrusters, fins=fins)


def _outputs(
    config: IdentifyConfig, log: AutopilotLog, vehicle: Vehicle | None, warn: Callable[[str], None]
) -> Series:
    series: Series = {}
    thrusters = {each.name: each for each in vehicle.thrusters} if vehicle else {}
    for name, signals in config.thrusters.items():
        if not signals.servo:
            continue
        pulses, share = read_output(log, signals.servo)
        if len(share) > 1 and (period := float(np.median(np.diff(share.time)))) > _SLOW:
            warn(f"the outputs were logged at only {1.0 / period:.2g} Hz; {setting_for(log, OUTPUTS)}.")
        if config.thrust_table:
            series[f"thrusters.{name}.pwm"] = pulses
        elif each := thrusters.get(name):
            warn("without a thrust_table, thrust is taken to be in proportion to the output.")
            full = np.where(share.values > 0.0, each.max_thrust, -each.min_thrust)
            series[f"thrusters.{name}.thrust"] = TimeSeries(share.time, share.values * full)
        else:
            raise InputError(
                f"thrusters.{name}: a servo needs a thrust_table, or the thruster in vehicle_file"
            )
    for fin in vehicle.fins if vehicle else ():
        if fin.name in config.fins and (servo := config.fins[fin.name].servo):
            _, share = read_output(log, servo)
            to_starboard = -np.sign(fin_matrix((fin,))[5, 0])  # as a positive steering output turns the boat
            series[f"fins.{fin.name}.angle"] = TimeSeries(
                share.time, to_starboard * fin.max_angle * share.values
            )
    return series
