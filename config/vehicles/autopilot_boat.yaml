# A 1.5 m boat whose own autopilot takes speed and yaw rate, as ArduRover does in GUIDED mode.
# Positions are metres in base_link: forward, left, up.
format_version: 1
kind: usv

model: {m_u: 36.0, m_v: 55.0, I_r: 9.0, d_u: 9.0, d_v: 45.0, d_r: 14.0, d_uu: 13.0, d_vv: 70.0, d_rr: 9.0}

body:
  mass: 32.0
  size: [1.5, 0.7, 0.35]

autopilot: {yaw_gain: 1.15, yaw_lag: 0.6, speed_lag: 1.5, delay: 0.3}

sensors:
  imu: {}
  compass: {}
  gnss: {position: [0.0, 0.0, 0.6]}
  modem: {position: [0.0, 0.0, -0.5]}
