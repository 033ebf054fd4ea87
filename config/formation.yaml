# Five boats form a wedge, and survey three lanes together over a poor radio.
format_version: 1

datum: {latitude: 43.5, longitude: 16.2}

separation: {clearance: 1.0}

vehicles:
  usv_01: {vehicle: vehicles/autopilot_boat.yaml, params: usv_params.yaml, start: [-8, 0, 0, 0]}
  usv_02: {vehicle: vehicles/catamaran.yaml, params: usv_params.yaml, start: [-14, 6, 0, 0]}
  usv_03: {vehicle: vehicles/catamaran.yaml, params: usv_params.yaml, start: [-14, -6, 0, 0]}
  usv_04: {vehicle: vehicles/autopilot_boat.yaml, params: usv_params.yaml, start: [-14, 12, 0, 0]}
  usv_05: {vehicle: vehicles/autopilot_boat.yaml, params: usv_params.yaml, start: [-14, -12, 0, 0]}

formations:
  survey:
    members: [usv_01, usv_02, usv_03, usv_04, usv_05]
    shape: wedge
    spacing: 6
    path: [[0, 0], [55, 0], [55, 24], [0, 24], [0, 48], [55, 48]]

simulation:
  time_limit: 500
  real_time_factor: 2
  current: [0.1, -0.05]
  radio: {loss: 0.3}
