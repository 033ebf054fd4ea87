# Four boats swap places across the middle of a square. Without `separation` they would meet there.
format_version: 1

datum: {latitude: 43.5, longitude: 16.2}

separation: {clearance: 1.0}

vehicles:
  usv_01:
    vehicle: vehicles/autopilot_boat.yaml
    params: usv_params.yaml
    start: [-20, 0, 0, 0]
    path: [[-20, 0], [20, 0]]
  usv_02:
    vehicle: vehicles/catamaran.yaml
    params: usv_params.yaml
    start: [0, -20, 0, 90]
    path: [[0, -20], [0, 20]]
  usv_03:
    vehicle: vehicles/autopilot_boat.yaml
    params: usv_params.yaml
    start: [20, 0, 0, 180]
    path: [[20, 0], [-20, 0]]
  usv_04:
    vehicle: vehicles/catamaran.yaml
    params: usv_params.yaml
    start: [0, 20, 0, -90]
    path: [[0, 20], [0, -20]]

simulation:
  time_limit: 150
  real_time_factor: 2
  current: [0.1, -0.05]
  radio: {loss: 0.1}
