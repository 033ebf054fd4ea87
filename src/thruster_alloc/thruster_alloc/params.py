"""The allocator's parameters."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from seafleet_core import Array, InputError, Params, param
from seafleet_core.errors import suggest

METHODS = ("qp", "pseudo_inverse", "weighted", "truncated_svd", "damped")


@dataclass(frozen=True)
class DescriptionParams(Params):
    """How a vehicle is taken from a URDF, xacro or SDF file."""

    base_link: str = param("", "", "The body frame; by default base_link, else the root link.", live=False)
    thruster_pattern: str = param(
        "", "", "Regular expression for the thrusters' links or joints; overrides plugins.", live=False
    )
    package_paths: tuple[str, ...] = param((), "", "Folders to search for xacro's $(find).", live=False)
    xacro_args: tuple[str, ...] = param((), "", "Each as NAME:=VALUE.", live=False)
    min_thrust: float | None = param(None, "N", "Replaces the description's limits.", high=0.0, live=False)
    max_thrust: float | None = param(None, "N", "Replaces the description's limits.", low=0.0, live=False)
    kind: str = param(
        "auto", "", "Boat or AUV; auto goes by the layout.", choices=("auto", "usv", "auv"), live=False
    )
    steering: bool = param(False, "", "Steer the thrusters that hang on a moving joint.", live=False)
    fins: bool = param(True, "", "Take the fins and rudders.", live=False)
    fin_lift: float | None = param(
        None, "N/rad/(m/s)²", "For fins that have no plugin to give it.", low=1e-6, live=False
    )
    bow_deg: float = param(
        0.0, "deg", "Where the bow points, from the body frame's x towards its y.", live=False
    )

    def check(self) -> None:
        try:
            re.compile(self.thruster_pattern)
        except re.error as error:
            raise InputError(f"thruster_pattern is not a regular expression: {error}") from None


@dataclass(frozen=True)
class CommandParams(Params):
    """From thrust to what a motor driver takes."""

    table: str = param(
        "", "", "CSV or xlsx of PWM against force; without one, only newtons go out.", live=False
    )
    force_unit: str = param(
        "auto",
        "",
        "Of the table; auto reads the column's name.",
        choices=("auto", "N", "kgf", "gf", "lbf"),
        live=False,
    )
    output: str = param("pwm", "", "Microseconds, or -1 to 1.", choices=("pwm", "normalized"), live=False)
    voltage: float | None = param(None, "V", "Until the battery topic gives one.", low=0.1)
    dead_band: float = param(0.05, "N", "Less thrust than this is sent as neutral.", low=0.0)
    neutral: tuple[float, ...] = param(
        (), "µs", "Each thruster's stop pulse; by default the table's.", low=0.0
    )
    reversed: tuple[str, ...] = param((), "", "Thrusters wired to go astern above neutral.")


@dataclass(frozen=True)
class AllocatorParams(Params):
    method: str = param("qp", "", "Only qp takes the limits into account as it solves.", choices=METHODS)
    saturation: str = param(
        "priorities",
        "",
        "For a demand beyond the limits: the least weighted error, or as much as fits of the same direction.",
        choices=("priorities", "keep_direction"),
    )
    axis_weights: tuple[float, float, float, float, float, float] = param(
        (1.0, 1.0, 1.0, 1.0, 1.0, 1.0),
        "1/N, 1/(N·m)",
        "Priority of an error in surge, sway, heave, roll, pitch and yaw.",
        low=0.01,
        high=100.0,
    )
    weighting: str = param(
        "power_saving",
        "",
        "W is 1/T, 1/T² or 1, where T is a thruster's greatest thrust.",
        choices=("power_saving", "load_balancing", "uniform"),
    )
    thruster_weights: tuple[float, ...] = param(
        (), "", "A factor on W for each thruster; a high one spares it.", low=0.01, high=100.0
    )
    thruster_costs: tuple[float, ...] = param((), "", "The linear cost c of each thruster.")
    svd_cutoff: float = param(
        0.05, "", "truncated_svd drops singular values under this share of the greatest.", low=0.0, high=1.0
    )
    damping: float = param(1e-3, "", "λ of the damped method.", low=1e-9)
    max_rate: float | None = param(None, "N/s", "For thrusters that have no max_rate of their own.", low=1e-3)
    disabled: tuple[str, ...] = param((), "", "Thrusters, fins or steering that must not be used.")
    compensate_restoring: bool = param(
        False, "", "Cancel weight and buoyancy here; then switch that off in motion_control."
    )
    water_density: float = param(1025.0, "kg/m³", "For the buoyancy.", low=900.0, high=1300.0)
    wrench_timeout: float = param(0.5, "s", "An older wrench gives zero thrust.", low=0.01, high=10.0)
    odom_timeout: float = param(
        0.5, "s", "With compensate_restoring, older odometry gives zero thrust.", low=0.01, high=10.0
    )
    robot_description: str = param(
        "", "", "URDF or SDF text, in place of vehicle_file. With neither, the topic is read.", live=False
    )
    description: DescriptionParams = param(DescriptionParams(), "", "Reading URDF, xacro and SDF.")
    command: CommandParams = param(CommandParams(), "", "PWM output.")
    supervised: bool = param(False, "", "Give zero thrust until a supervisor permits more.", live=False)
    steering_threshold: float = param(
        0.02,
        "",
        "Below this share of its greatest thrust, a thruster steers more slowly.",
        low=1e-4,
        high=1.0,
    )


def check_names(given: Iterable[str], names: Sequence[str], parameter: str) -> None:
    for name in given:
        if name not in names:
            raise InputError(f"{parameter}: no thruster is named '{name}'; {suggest(name, names)}")


def per_thruster(values: Sequence[float], count: int, default: float, parameter: str) -> Array:
    if len(values) not in (0, count):
        raise InputError(f"{parameter} must have {count} values, one for each thruster, not {len(values)}")
    return np.array(values or [default] * count)
