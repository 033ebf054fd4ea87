# A 30 kg hovering AUV with eight thrusters, slightly buoyant.
# Positions are metres in base_link: forward, left, up.
format_version: 1
kind: auv

model: {m_u: 38.0, m_v: 52.0, I_r: 4.2, d_u: 6.0, d_v: 20.0, d_r: 5.0, d_uu: 22.0, d_vv: 90.0, d_rr: 6.0}
vertical_model: {m_w: 56.0, I_p: 1.2, I_q: 4.0, d_w: 22.0, d_p: 2.0, d_q: 5.0, d_ww: 110.0, d_pp: 2.0, d_qq: 6.0}

body:
  mass: 30.0
  size: [1.0, 0.5, 0.3]
  volume: 0.0295
  center_of_buoyancy: [0.0, 0.0, 0.04]

thrusters:
  - {name: bow_port, position: [0.38, 0.2, 0.0], direction: [0.866, -0.5, 0.0]}
  - {name: bow_starboard, position: [0.38, -0.2, 0.0], direction: [0.866, 0.5, 0.0]}
  - {name: stern_port, position: [-0.38, 0.2, 0.0], direction: [0.866, 0.5, 0.0]}
  - {name: stern_starboard, position: [-0.38, -0.2, 0.0], direction: [0.866, -0.5, 0.0]}
  - {name: lift_bow_port, position: [0.25, 0.22, 0.05], direction: [0.0, 0.0, 1.0]}
  - {name: lift_bow_starboard, position: [0.25, -0.22, 0.05], direction: [0.0, 0.0, 1.0]}
  - {name: lift_stern_port, position: [-0.25, 0.22, 0.05], direction: [0.0, 0.0, 1.0]}
  - {name: lift_stern_starboard, position: [-0.25, -0.22, 0.05], direction: [0.0, 0.0, 1.0]}

sensors:
  imu: {position: [0.1, 0.0, 0.0]}
  dvl: {position: [-0.2, 0.0, -0.15], rpy_deg: [180.0, 0.0, 0.0]}
  pressure: {position: [-0.3, 0.0, 0.05]}
  compass: {}
  gnss: {position: [-0.3, 0.0, 0.35], rate: 1.0, noise: 1.0, bias: 0.3}
  modem: {position: [0.3, 0.0, 0.2]}
