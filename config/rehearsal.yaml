# A bad day, rehearsed. The report shows what each vehicle did about it, on a time line.
format_version: 1

datum: {latitude: 43.5, longitude: 16.2}

vehicles:
  usv_01:
    vehicle: vehicles/catamaran.yaml
    params: usv_params.yaml
    start: [-12, -12, 0, 0]
    path: [[-12, -12], [88, -12]]
  auv_01:
    vehicle: vehicles/survey_auv.yaml
    params: auv_params.yaml
    start: [0, 0, -0.15, 90]
    path: [[0, 0], [0, 80]]
    depth: 4
  auv_02:
    vehicle: vehicles/survey_auv.yaml
    params: auv_params.yaml
    start: [18, 0, -0.15, 90]
    path: [[18, 0], [18, 80]]
    depth: 6

parameters:
  ranging_node: {slot_duration: 1.0}

simulation:
  time_limit: 300
  real_time_factor: 2
  events:
    - {at: 10, vehicle: usv_01, event: hold}
    - {at: 20, vehicle: usv_01, event: resume}
    - {at: 25, vehicle: auv_01, event: leak}
    - {at: 25, vehicle: auv_02, event: surface}  # the boat passes it on by its modem
    - {at: 35, vehicle: usv_01, event: battery, value: 0.15}
