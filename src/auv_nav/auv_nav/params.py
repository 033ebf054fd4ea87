"""Navigation's parameters. Where a sensor's figure is left unset, the vehicle file's holds."""

from dataclasses import dataclass
from typing import Any

from auv_nav.cooperative.params import CooperationParams
from seafleet_core import Datum, InputError, Params, earth, param

PRESSURE_UNITS = {"Pa": 1.0, "hPa": 1e2, "kPa": 1e3, "dbar": 1e4, "bar": 1e5}
DVL_MESSAGES = ("twist", "marine_acoustic", "waterlinked")


def _error(unit: str, description: str, high: float) -> Any:
    return param(None, unit, f"{description} Unset: the vehicle file's.", low=0.0, high=high)


def _noise(unit: str, description: str, high: float) -> Any:
    text = f"{description} Unset: the vehicle file's or the driver's, whichever is larger."
    return param(None, unit, text, low=0.0, high=high)


def _recovery_time(default: float) -> Any:
    text = "Rejected readings that agree for this long reset the filter, or drop the sensor if it jumped."
    return param(default, "s", text, low=0.0)


def _tolerance(default: float, unit: str, cause: str) -> Any:
    text = f"A disagreement with other sensors that is no fault. Raise it for {cause}."
    return param(default, unit, text, low=default / 10.0, high=1e6)


@dataclass(frozen=True)
class ImuParams(Params):
    accel_noise: float | None = _error("m/s²/√Hz", "Accelerometer noise density.", 10.0)
    gyro_noise: float | None = _error("rad/s/√Hz", "Gyro noise density.", 1.0)
    accel_bias: float | None = _error("m/s²", "σ of the accelerometer's bias at switch-on.", 5.0)
    gyro_bias: float | None = _error("rad/s", "σ of the gyro's bias at switch-on.", 0.5)
    accel_bias_walk: float | None = _error("m/s²/√s", "Random walk of the accelerometer's bias.", 1.0)
    gyro_bias_walk: float | None = _error("rad/s/√s", "Random walk of the gyro's bias.", 0.1)


@dataclass(frozen=True)
class AidingParams(Params):
    gate: float = param(
        5.0, "σ", "A reading further than this from its prediction is rejected.", low=1.0, high=1e6
    )
    recovery_time: float = _recovery_time(3.0)
    time_offset: float = param(0.0, "s", "Added to stamps to give the IMU's time.", low=-60.0, high=60.0)


@dataclass(frozen=True)
class DvlParams(AidingParams):
    message: str = param("twist", "", "The driver's message type.", choices=DVL_MESSAGES, live=False)
    noise: float | None = _noise("m/s", "σ of each velocity component.", 10.0)
    scale: float = param(1.0, "", "What the DVL reads for a true speed of one.", low=0.5, high=2.0)
    yaw_offset_deg: float = param(
        0.0, "deg", "Turn about base_link's z axis, added to the mounting.", low=-180.0, high=180.0
    )
    scale_error: float | None = _error("", "σ of the error left in `scale`.", 0.5)
    misalignment_deg: float | None = _error("deg", "σ of the error left in `yaw_offset_deg`.", 30.0)
    max_speed: float = param(15.0, "m/s", "A faster reading means lost lock.", low=0.1, high=30.0)
    tolerance: float = _tolerance(0.15, "m/s", "a poor IMU or a moving sea bed")


@dataclass(frozen=True)
class PressureParams(AidingParams):
    noise: float | None = _noise("Pa", "σ of a reading.", 1e6)
    bias: float | None = _error("Pa", "σ of the constant offset.", 1e6)
    unit: str = param("Pa", "", "The unit that the driver publishes.", choices=tuple(PRESSURE_UNITS))
    surface: float = param(
        earth.ATMOSPHERIC_PRESSURE, "Pa", "Reading at the surface; 0 for gauge pressure.", low=0.0, high=2e5
    )
    water_density: float = param(earth.SEAWATER_DENSITY, "kg/m³", "Mean density.", low=900.0, high=1300.0)
    zero_afloat: bool = param(True, "", "Correct `surface` at a start afloat, if it is plainly wrong.")
    tolerance: float = _tolerance(0.7, "m", "a coarse sensor or high waves")

    @property
    def pascals_per_metre(self) -> float:
        return self.water_density * earth.STANDARD_GRAVITY

    def depth(self, pressure: float) -> float:
        return (pressure - self.surface) / self.pascals_per_metre


@dataclass(frozen=True)
class CompassParams(AidingParams):
    recovery_time: float = _recovery_time(20.0)
    from_imu: bool = param(False, "", "Take the orientation in imu/data as the compass.", live=False)
    noise_deg: float | None = _noise("deg", "σ of a reading.", 90.0)
    bias_deg: float | None = _error("deg", "σ of the constant heading error.", 30.0)
    declination_deg: float = param(0.0, "deg", "Magnetic north, east of true north.", low=-180.0, high=180.0)
    use_tilt: bool = param(False, "", "Fuse an AHRS's roll and pitch as well as its heading.")
    tolerance_deg: float = _tolerance(10.0, "deg", "work near steel")


@dataclass(frozen=True)
class GnssParams(AidingParams):
    recovery_time: float = _recovery_time(5.0)
    noise: float | None = _noise("m", "σ of each horizontal coordinate.", 1e3)
    bias: float | None = _error("m", "σ of the slowly wandering error.", 1e3)
    bias_time: float = param(120.0, "s", "Correlation time of that error.", low=1.0, live=False)
    tolerance: float = _tolerance(3.0, "m", "fixes that jump, as under bridges")
    acoustic: bool = param(False, "", "The fixes come from a USBL or the like, and hold under water too.")


@dataclass(frozen=True)
class InsDvlParams(Params):
    """The first-order Markov errors of the 13-state filter. Its gyro drift has σ `imu.gyro_bias`."""

    gyro_drift_time: float = param(3600.0, "s", "Correlation time of the gyro drift.", low=1.0, live=False)
    speed_offset: float = param(0.005, "m/s", "σ of the DVL's speed offset.", low=0.0, high=1.0)
    speed_offset_time: float = param(300.0, "s", "Its correlation time.", low=1.0, live=False)
    drift_angle_time: float = param(
        900.0,
        "s",
        "Correlation time of the drift angle error, of σ `dvl.misalignment_deg`.",
        low=1.0,
        live=False,
    )


@dataclass(frozen=True)
class NavParams(Params):
    filter: str = param(
        "eskf",
        "",
        "The 15-state ESKF, or the 13-state INS/DVL filter.",
        choices=("eskf", "ins_dvl"),
        live=False,
    )
    datum: Datum = param(Datum(), "", "Origin of the map; its latitude gives gravity and the Earth's rate.")

    initial_position: tuple[float, float, float] | None = param(
        None,
        "m",
        "base_link in the map at the first IMU sample. Unset: from GNSS, if fitted, else the origin.",
        low=-1e7,
        high=1e7,
    )
    initial_yaw_deg: float | None = param(
        None,
        "deg",
        "Counter-clockwise from east. Unset: from the compass or the GNSS course.",
        low=-360.0,
        high=360.0,
    )
    initial_position_sigma: float = param(0.1, "m", "σ of a given position.", low=0.0, high=1e5)
    initial_yaw_sigma_deg: float = param(3.0, "deg", "σ of a given heading.", low=0.0, high=60.0)
    initial_tilt_sigma_deg: float = param(0.5, "deg", "σ of a given roll and pitch.", low=0.0, high=30.0)

    imu: ImuParams = param(ImuParams(), "", "Accelerometers and gyros.")
    dvl: DvlParams = param(DvlParams(), "", "Doppler velocity log.")
    pressure: PressureParams = param(PressureParams(), "", "Depth sensor.")
    compass: CompassParams = param(CompassParams(), "", "Compass or AHRS.")
    gnss: GnssParams = param(GnssParams(), "", "Satellite fixes.")
    ins_dvl: InsDvlParams = param(InsDvlParams(), "", "Used by the 13-state filter alone.")
    cooperation: CooperationParams = param(CooperationParams(), "", "Ranges to other vehicles.")
    position_walk: float = param(0.0, "m²/s", "Horizontal drift that no state explains.", low=0.0, high=100.0)

    settle_time: float = param(
        0.15,
        "s",
        "Age at which a measurement enters the output; less delay than this changes nothing.",
        low=0.0,
        high=2.0,
        live=False,
    )
    max_delay: float = param(
        2.0, "s", "A later measurement than this is dropped.", low=0.1, high=60.0, live=False
    )
    max_outage: float = param(
        30.0,
        "s",
        "After a longer IMU gap, or with an older checkpoint, the position is lost.",
        low=1.0,
        high=600.0,
        live=False,
    )
    max_velocity_sigma: float = param(
        1.0, "m/s", "Nothing is published while the velocity is less certain than this.", low=0.01
    )
    output_rate: float = param(
        10.0, "Hz", "Of odom and odom/global; at most the IMU's.", low=0.1, high=1000.0
    )
    state_file: str = param("", "", "Checkpoint from which a restarted node resumes.", live=False)
    publish_tf: bool = param(True, "", "Broadcast map → odom → base_link, where tf2_ros exists.", live=False)
    frame_prefix: str | None = param(
        None, "", "Put before odom and base_link. Unset: the namespace and a slash.", live=False
    )
    fault_detection: bool = param(
        True, "", "Drop a sensor that is stuck or contradicted. Switch it off only to replay a faulty log."
    )

    def check(self) -> None:
        if self.settle_time > self.max_delay:
            raise InputError(f"settle_time ({self.settle_time:g} s) must not exceed max_delay")
        if self.filter != "eskf" and self.cooperation.method not in ("drift", "none"):
            raise InputError(f"cooperation.method '{self.cooperation.method}' needs the filter 'eskf'")
