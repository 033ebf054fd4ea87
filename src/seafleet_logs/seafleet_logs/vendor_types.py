"""The layouts of DVL messages, for bags from before ROS 2 Iron, which hold no definitions."""

_BEAM = "int64 id, float64 velocity, float64 distance, float64 rssi, float64 nsd, bool valid"
_WATERLINKED = (
    "std_msgs/Header header, float64 time, geometry_msgs/Vector3 velocity, float64 fom, {}float64 altitude, "
    "DVLBeam[] beams, bool velocity_valid, int64 status, {}string form"
)
_MARINE_ACOUSTIC = (
    "std_msgs/Header header, uint8 velocity_mode, uint8 dvl_type, geometry_msgs/Vector3 velocity, "
    "float64[9] velocity_covar, float64 altitude, float64 course_gnd, float64 speed_gnd, "
    "uint8 num_good_beams, float32 sound_speed, bool beam_ranges_valid, bool beam_velocities_valid, "
    "geometry_msgs/Vector3[4] beam_unit_vec, float64[4] range, float32[4] range_covar, "
    "float32[4] beam_quality, float32[4] beam_velocity, float32[4] beam_velocity_covar"
)
_PARTS = {
    "std_msgs/Header": "builtin_interfaces/Time stamp, string frame_id",
    "builtin_interfaces/Time": "int32 sec, uint32 nanosec",
    "geometry_msgs/Vector3": "float64 x, float64 y, float64 z",
    "dvl_msgs/DVLBeam": _BEAM,
}
_LAYOUTS = {
    "marine_acoustic_msgs/msg/Dvl": [_MARINE_ACOUSTIC],
    "dvl_msgs/msg/DVL": [
        _WATERLINKED.format("float64[] covariance, ", "int64 time_of_validity, int64 time_of_transmission, "),
        _WATERLINKED.format("", ""),  # until 2025
    ],
}


def vendor_definitions(name: str) -> list[str]:
    """Each release's definition as a bag would hold it, the newest first; none for another type."""
    parts = "".join(f"\n{'=' * 80}\nMSG: {part}\n{fields}" for part, fields in _PARTS.items())
    return [(layout + parts).replace(", ", "\n") + "\n" for layout in _LAYOUTS.get(name, [])]
