# The WAM-V of the Virtual RobotX simulator (github.com/osrf/vrx, Jazzy), steering its two aft engines.
# Positions are metres in base_link: forward, left, up.
format_version: 1
kind: usv

# The inertia is that of all its links, about base_link; VRX gives it no added mass.
# VRX's plugin takes damping as positive, as this file does. Gazebo's own takes it as negative.
model: {m_u: 283.0, m_v: 283.0, I_r: 710.0, d_u: 100.0, d_v: 100.0, d_r: 800.0, d_uu: 150.0, d_vv: 100.0, d_rr: 800.0}

body:
  mass: 283.0
  size: [4.9, 2.5, 0.43]

# Each position is on the engine's steering axis. VRX lets the engines turn all the way round; the
# limit and the rate here are typical of an outboard's steering.
thrusters:
  - name: left
    position: [-2.374, 1.027, -0.191]
    direction: [1.0, 0.0, 0.0]
    min_thrust: -1000.0
    max_thrust: 2353.0
    time_constant: 0.0
    steering: {max_angle_deg: 45.0, max_rate_deg: 45.0, time_constant: 0.2}
  - name: right
    position: [-2.374, -1.027, -0.191]
    direction: [1.0, 0.0, 0.0]
    min_thrust: -1000.0
    max_thrust: 2353.0
    time_constant: 0.0
    steering: {max_angle_deg: 45.0, max_rate_deg: 45.0, time_constant: 0.2}

sensors:
  imu:
    position: [0.3, -0.2, 1.3]
    rate: 100.0
    accel_noise: 2.1e-3
    gyro_noise: 9.0e-4
    accel_bias: 0.05
    gyro_bias: 5.0e-3
    accel_bias_walk: 3.75e-4
    gyro_bias_walk: 2.0e-5
  # VRX's orientation and fixes are exact. These errors only keep the filter from believing so.
  compass: {}
  gnss: {position: [-0.85, 0.0, 1.3], rate: 20.0, noise: 0.1}
