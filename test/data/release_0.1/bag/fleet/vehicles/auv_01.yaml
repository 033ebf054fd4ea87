format_version: 1
name: survey_auv
kind: auv
model:
  m_u: 38.0
  m_v: 52.0
  I_r: 4.2
  d_u: 6.0
  d_v: 20.0
  d_r: 5.0
  d_uu: 22.0
  d_vv: 90.0
  d_rr: 6.0
vertical_model:
  m_w: 56.0
  I_p: 1.2
  I_q: 4.0
  d_w: 22.0
  d_p: 2.0
  d_q: 5.0
  d_ww: 110.0
  d_pp: 2.0
  d_qq: 6.0
body:
  mass: 30.0
  size: [1.0, 0.5, 0.3]
  volume: 0.0295
  center_of_gravity: [0.0, 0.0, 0.0]
  center_of_buoyancy: [0.0, 0.0, 0.04]
thrusters:
- name: bow_port
  position: [0.38, 0.2, 0.0]
  direction: [0.8660190526287391, -0.5000110003630134, 0.0]
  min_thrust: -40.0
  max_thrust: 50.0
  time_constant: 0.1
  max_rate: null
- name: bow_starboard
  position: [0.38, -0.2, 0.0]
  direction: [0.8660190526287391, 0.5000110003630134, 0.0]
  min_thrust: -40.0
  max_thrust: 50.0
  time_constant: 0.1
  max_rate: null
- name: stern_port
  position: [-0.38, 0.2, 0.0]
  direction: [0.8660190526287391, 0.5000110003630134, 0.0]
  min_thrust: -40.0
  max_thrust: 50.0
  time_constant: 0.1
  max_rate: null
- name: stern_starboard
  position: [-0.38, -0.2, 0.0]
  direction: [0.8660190526287391, -0.5000110003630134, 0.0]
  min_thrust: -40.0
  max_thrust: 50.0
  time_constant: 0.1
  max_rate: null
- name: lift_bow_port
  position: [0.25, 0.22, 0.05]
  direction: [0.0, 0.0, 1.0]
  min_thrust: -40.0
  max_thrust: 50.0
  time_constant: 0.1
  max_rate: null
- name: lift_bow_starboard
  position: [0.25, -0.22, 0.05]
  direction: [0.0, 0.0, 1.0]
  min_thrust: -40.0
  max_thrust: 50.0
  time_constant: 0.1
  max_rate: null
- name: lift_stern_port
  position: [-0.25, 0.22, 0.05]
  direction: [0.0, 0.0, 1.0]
  min_thrust: -40.0
  max_thrust: 50.0
  time_constant: 0.1
  max_rate: null
- name: lift_stern_starboard
  position: [-0.25, -0.22, 0.05]
  direction: [0.0, 0.0, 1.0]
  min_thrust: -40.0
  max_thrust: 50.0
  time_constant: 0.1
  max_rate: null
autopilot: null
sensors:
  imu:
    position: [0.1, 0.0, 0.0]
    rpy_deg: [0.0, 0.0, 0.0]
    rate: 50.0
    accel_noise: 0.002
    gyro_noise: 0.0001
    accel_bias: 0.02
    gyro_bias: 0.0005
    accel_bias_walk: 0.0001
    gyro_bias_walk: 2.0e-06
  dvl:
    position: [-0.2, 0.0, -0.15]
    rpy_deg: [180.0, 0.0, 0.0]
    rate: 5.0
    noise: 0.01
    scale_error: 0.003
    misalignment_deg: 0.3
  pressure:
    position: [-0.3, 0.0, 0.05]
    rpy_deg: [0.0, 0.0, 0.0]
    rate: 5.0
    noise: 200.0
    bias: 100.0
  compass:
    position: [0.0, 0.0, 0.0]
    rpy_deg: [0.0, 0.0, 0.0]
    rate: 5.0
    noise_deg: 0.5
    bias_deg: 1.0
  gnss:
    position: [-0.3, 0.0, 0.35]
    rpy_deg: [0.0, 0.0, 0.0]
    rate: 1.0
    noise: 1.0
    bias: 0.3
  modem:
    position: [0.3, 0.0, 0.2]
    rpy_deg: [0.0, 0.0, 0.0]
