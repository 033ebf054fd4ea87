# A 2.5 m monohull with one propeller and a rudder. The figures are typical, not those of a real boat.
# Positions are metres in base_link: forward, left, up.
format_version: 1
kind: usv

model: {m_u: 130.0, m_v: 210.0, I_r: 75.0, d_u: 12.0, d_v: 60.0, d_r: 40.0, d_uu: 22.0, d_vv: 300.0, d_rr: 90.0}
cross_terms: {Y_uv: -130.0, Y_ur: 40.0, N_uv: -35.0, N_ur: -75.0}

body:
  mass: 120.0
  size: [2.5, 0.9, 0.5]

thrusters:
  - {name: propeller, position: [-1.0, 0.0, -0.2], direction: [1.0, 0.0, 0.0], min_thrust: -120.0, max_thrust: 250.0, time_constant: 0.3}

fins:
  - {name: rudder, position: [-1.2, 0.0, -0.2], direction: [0.0, 1.0, 0.0], lift: 30.0, drag: 15.0, max_angle_deg: 35.0, max_rate_deg: 45.0, time_constant: 0.15}

sensors:
  imu: {}
  compass: {}
  gnss: {position: [-0.3, 0.0, 0.8]}
  modem: {position: [0.0, 0.0, -0.6]}
