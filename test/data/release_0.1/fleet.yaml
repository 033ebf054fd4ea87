format_version: 1
datum: {latitude: 43.5, longitude: 16.2}
vehicles:
  usv_02: {vehicle: vehicles/catamaran.yaml, params: usv_params.yaml, start: [0, 10, 0, 0], path: [[0, 10], [8, 10]]}
  auv_01: {vehicle: vehicles/survey_auv.yaml, params: auv_params.yaml, start: [0, 0, -2, 0], path: [[0, 0], [8, 0]], depth: 2}
parameters:
  navigation_node: {cooperation.method: drift}
  ranging_node: {slot_duration: 1.0, payload_limit: 32, range_sigma: 0.5}
simulation: {seed: 0, current: [0.1, -0.05], acoustics: {loss: 0.0}}
