# A REMUS 100 after T. Prestero, "Verification of a six-degree of freedom simulation model for the REMUS
# autonomous underwater vehicle" (MIT and WHOI, 2001), from transcriptions of its tables. These differ
# on the cross-flow drag in sway and yaw: some have a tenth of the 1310 and 94 that are here.
# The thrust limits and the lags are not from the thesis.
format_version: 1
kind: auv

model: {m_u: 31.4, m_v: 66.0, I_r: 8.33, d_uu: 1.62, d_vv: 1310.0, d_rr: 94.0}
vertical_model: {m_w: 66.0, I_p: 0.247, I_q: 8.33, d_ww: 131.0, d_pp: 0.13, d_qq: 188.0}
# The thesis's Y_ur of 5.22 includes the added mass in surge, 0.93 kg, which m_u has here.
cross_terms: {Y_uv: -28.6, Y_ur: 6.15, N_uv: -24.0, N_ur: -2.0, Z_uw: -28.6, Z_uq: -6.15, M_uw: 24.0, M_uq: -2.0}

body:
  mass: 30.5
  size: [1.33, 0.191, 0.191]
  volume: 0.030084  # 3.3 N buoyant
  center_of_gravity: [0.0, 0.0, -0.0196]

thrusters:
  # 0.543 N·m at the 3.86 N that hold 1.54 m/s.
  - {name: propeller, position: [-0.7, 0.0, 0.0], direction: [1.0, 0.0, 0.0], min_thrust: -8.0, max_thrust: 16.0, time_constant: 0.5, torque_ratio: -0.14}

fins:
  - {name: rudder, position: [-0.638, 0.0, 0.0], direction: [0.0, 1.0, 0.0], lift: 9.64, max_angle_deg: 13.6}
  - {name: stern_planes, position: [-0.638, 0.0, 0.0], direction: [0.0, 0.0, 1.0], lift: 9.64, max_angle_deg: 13.6}

sensors:
  imu: {}
  dvl: {position: [0.3, 0.0, -0.09], rpy_deg: [180.0, 0.0, 0.0]}
  pressure: {}
  compass: {}
  gnss: {position: [-0.4, 0.0, 0.3], rate: 1.0, noise: 1.0, bias: 0.3}
