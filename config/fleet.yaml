# Two boats sail round a survey area as moving references, while three AUVs mow it.
# Positions are metres east, north and up from the datum; yaw is degrees counter-clockwise from east.
format_version: 1

datum: {latitude: 43.5, longitude: 16.2}

vehicles:
  usv_01:
    vehicle: vehicles/autopilot_boat.yaml
    params: usv_params.yaml
    start: [-12, -12, 0, 0]
    path: [[-12, -12], [58, -12], [58, 24]]
  usv_02:
    vehicle: vehicles/catamaran.yaml
    params: usv_params.yaml
    start: [58, 52, 0, 180]
    path: [[58, 52], [-12, 52], [-12, 30]]
  auv_01:
    vehicle: vehicles/survey_auv.yaml
    params: auv_params.yaml
    start: [0, 0, -0.15, 90]
    path: [[0, 0], [0, 38], [9, 38], [9, 0]]
    depth: 4
  auv_02:
    vehicle: vehicles/survey_auv.yaml
    params: auv_params.yaml
    start: [18, 0, -0.15, 90]
    path: [[18, 0], [18, 38], [27, 38], [27, 0]]
    depth: 6
  auv_03:
    vehicle: vehicles/survey_auv.yaml
    params: auv_params.yaml
    start: [36, 0, -0.15, 90]
    path: [[36, 0], [36, 38], [45, 38], [45, 0]]
    depth: 8

# The boats exchange their plans, and keep this many metres from hull to hull.
separation: {clearance: 1.0}

# What all vehicles must agree on.
parameters:
  navigation_node: {cooperation.method: drift}
  ranging_node: {slot_duration: 1.0, payload_limit: 32, range_sigma: 0.5}

simulation:
  seed: 0
  time_limit: 300
  real_time_factor: 2
  current: [0.1, -0.05]
  acoustics: {payload_limit: 32, loss: 0.3, range_noise: 0.5}
