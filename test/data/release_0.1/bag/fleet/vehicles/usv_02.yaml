format_version: 1
name: catamaran
kind: usv
model:
  m_u: 27.0
  m_v: 40.0
  I_r: 5.5
  d_u: 8.0
  d_v: 30.0
  d_r: 9.0
  d_uu: 12.0
  d_vv: 50.0
  d_rr: 6.0
vertical_model: null
body:
  mass: 24.0
  size: [1.2, 0.9, 0.3]
  volume: null
  center_of_gravity: [0.0, 0.0, 0.0]
  center_of_buoyancy: [0.0, 0.0, 0.0]
thrusters:
- name: port
  position: [-0.5, 0.35, -0.1]
  direction: [1.0, 0.0, 0.0]
  min_thrust: -40.0
  max_thrust: 50.0
  time_constant: 0.15
  max_rate: null
- name: starboard
  position: [-0.5, -0.35, -0.1]
  direction: [1.0, 0.0, 0.0]
  min_thrust: -40.0
  max_thrust: 50.0
  time_constant: 0.15
  max_rate: null
autopilot: null
sensors:
  imu:
    position: [0.0, 0.0, 0.0]
    rpy_deg: [0.0, 0.0, 0.0]
    rate: 50.0
    accel_noise: 0.002
    gyro_noise: 0.0001
    accel_bias: 0.02
    gyro_bias: 0.0005
    accel_bias_walk: 0.0001
    gyro_bias_walk: 2.0e-06
  dvl: null
  pressure: null
  compass:
    position: [0.0, 0.0, 0.0]
    rpy_deg: [0.0, 0.0, 0.0]
    rate: 5.0
    noise_deg: 0.5
    bias_deg: 1.0
  gnss:
    position: [-0.2, 0.0, 0.5]
    rpy_deg: [0.0, 0.0, 0.0]
    rate: 5.0
    noise: 0.3
    bias: 0.05
  modem:
    position: [0.0, 0.0, -0.5]
    rpy_deg: [0.0, 0.0, 0.0]
