# A REMUS 100: one propeller, a rudder and stern planes. The figures are those of T. I. Fossen's model,
# remus100.py in github.com/cybergalactic/PythonVehicleSimulator (MIT), put in this file's terms.
# That model is neutral and has no limit on the fins' rate. This one is 2 N buoyant, so that it comes up.
# Positions are metres in base_link: forward, left, up.
format_version: 1
kind: auv

model: {m_u: 31.9, m_v: 60.5, I_r: 7.46, d_r: 7.45, d_uu: 6.1, d_vv: 196.0, d_rr: 29.0}
vertical_model: {m_w: 60.5, I_p: 0.158, I_q: 7.46, d_w: 3.0, d_p: 0.59, d_q: 10.8, d_ww: 57.0}
# The source leaves the Munk moment out. N_vr stands for its cross-flow drag, and gives its turning circle.
cross_terms: {N_uv: 0.0, N_vr: -79.0, Z_uw: -35.2, M_uw: 0.0}

body:
  mass: 31.0
  size: [1.6, 0.19, 0.19]
  volume: 0.030443
  center_of_gravity: [0.0, 0.0, -0.02]

thrusters:
  - {name: propeller, position: [-0.8, 0.0, 0.0], direction: [1.0, 0.0, 0.0], min_thrust: -20.0, max_thrust: 41.0, time_constant: 1.0, torque_ratio: 0.0027}

# Each is a pair of fins on one shaft.
fins:
  - {name: rudder, position: [-0.8, 0.0, 0.0], direction: [0.0, 1.0, 0.0], lift: 3.41, drag: 3.41, max_angle_deg: 15.0}
  - {name: stern_planes, position: [-0.8, 0.0, 0.0], direction: [0.0, 0.0, 1.0], lift: 4.78, drag: 4.78, max_angle_deg: 15.0}

sensors:
  imu: {position: [0.1, 0.0, 0.0]}
  dvl: {position: [0.3, 0.0, -0.09], rpy_deg: [180.0, 0.0, 0.0]}
  pressure: {}
  compass: {}
  gnss: {position: [-0.4, 0.0, 0.3], rate: 1.0, noise: 1.0, bias: 0.3}
  modem: {position: [0.6, 0.0, -0.1]}
