# A 1.2 m catamaran that steers with its two thrusters.
# Positions are metres in base_link: forward, left, up.
format_version: 1
kind: usv

model: {m_u: 27.0, m_v: 40.0, I_r: 5.5, d_u: 8.0, d_v: 30.0, d_r: 9.0, d_uu: 12.0, d_vv: 50.0, d_rr: 6.0}

body:
  mass: 24.0
  size: [1.2, 0.9, 0.3]

thrusters:
  - {name: port, position: [-0.5, 0.35, -0.1], direction: [1.0, 0.0, 0.0], time_constant: 0.15}
  - {name: starboard, position: [-0.5, -0.35, -0.1], direction: [1.0, 0.0, 0.0], time_constant: 0.15}

sensors:
  imu: {}
  compass: {}
  gnss: {position: [-0.2, 0.0, 0.5]}
  modem: {position: [0.0, 0.0, -0.5]}
