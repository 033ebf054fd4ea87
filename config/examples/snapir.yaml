# `seafleet replay` and `tune` on the Snapir AUV's dives (N. Cohen and I. Klein, github.com/ansfl/A-KIT).
format_version: 1

# As in a vehicle file; `vehicle_file: PATH` could stand here instead.
sensors:
  imu:  # fibre-optic gyros; the noise figures are mostly the hull's vibration
    position: [-1.82, 0.04, 0.065]  # the height agrees with how the DVL's sway follows the roll rate
    rate: 100.0
    accel_noise: 3.0e-3
    gyro_noise: 3.0e-5
    accel_bias: 3.0e-3
    gyro_bias: 1.0e-6
    accel_bias_walk: 1.0e-5
    gyro_bias_walk: 1.0e-8
  dvl:  # its axes are forward, right, down
    position: [-1.835, 0.038, -0.066]
    rpy_deg: [180.0, 0.0, 0.0]
    rate: 1.0
    noise: 0.02
    scale_error: 0.003
    misalignment_deg: 0.2
  pressure: {rate: 1.0, noise: 500.0}

topics: {imu: /imu/data, dvl: /dvl/twist, pressure: /pressure}

# There is no compass and no GNSS: the first message of /reference is the first state.
navigation:
  datum: {latitude: 32.85, longitude: 34.9}
  initial_yaw_sigma_deg: 0.05
  initial_tilt_sigma_deg: 0.05
  dvl: {yaw_offset_deg: 0.15}  # the cross-track drift on straight legs
  position_walk: 0.003
