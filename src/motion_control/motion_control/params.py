"""The motion controller's parameters. The gains are not among them: they come from the vehicle's model."""

from dataclasses import dataclass

from seafleet_core import Params, param


@dataclass(frozen=True)
class MotionParams(Params):
    control_rate: float = param(
        20.0, "Hz", "The loops run at each odometry message, but no faster than this.", low=2.0, high=500.0
    )
    latency: float = param(
        0.15,
        "s",
        "From a motion to the thrust command that answers it; sets the bandwidth.",
        low=0.01,
        high=5.0,
    )
    bandwidth_scale: float = param(1.0, "", "A factor on every loop's bandwidth.", low=0.05, high=3.0)
    steering_first: bool = param(True, "", "Surge gets only the thrust that the other axes leave.")
    max_vertical_speed: float = param(0.4, "m/s", "Of a change of depth.", low=0.01)
    max_depth: float | None = param(None, "m", "No set-point or cmd_vel takes the vehicle deeper.", low=0.0)
    roll: float = param(0.0, "rad", "The roll to hold; positive lifts the port side.", low=-1.2, high=1.2)
    pitch: float = param(0.0, "rad", "The pitch to hold; positive is nose down.", low=-1.2, high=1.2)
    compensate_restoring: bool = param(
        True, "", "Cancel weight and buoyancy here; switch off if the allocator does it."
    )
    water_density: float = param(1025.0, "kg/m³", "For the buoyancy.", low=900.0, high=1300.0)
    cmd_vel_timeout: float = param(0.5, "s", "An older cmd_vel gives zero thrust.", low=0.01, high=10.0)
    odom_timeout: float = param(0.5, "s", "Older odometry gives zero thrust.", low=0.01, high=10.0)
    supervised: bool = param(False, "", "No thrust without a fresh permit from the supervisor.", live=False)
    max_pitch: float = param(
        0.5, "rad", "The steepest dive or climb of a vehicle that changes depth by pitch.", low=0.02, high=1.2
    )
    check_response: bool = param(
        True, "", "Cut thrust that is not answered, and past max_depth. Switching it off ends a cut."
    )
