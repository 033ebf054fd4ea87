format_version: 1
datum:
  latitude: 43.5
  longitude: 16.2
  altitude: 0.0
vehicles:
  usv_02:
    vehicle: vehicles/usv_02.yaml
    params: [params/usv_02.yaml]
    start: [0.0, 10.0, 0.0, 0.0]
    path:
    - [0.0, 10.0]
    - [8.0, 10.0]
    depth: null
  auv_01:
    vehicle: vehicles/auv_01.yaml
    params: [params/auv_01.yaml]
    start: [0.0, 0.0, -2.0, 0.0]
    path:
    - [0.0, 0.0]
    - [8.0, 0.0]
    depth: 2.0
parameters: null
simulation:
  seed: 0
  current: [0.1, -0.05]
  acoustics:
    sound_speed: 1500.0
    max_range: 2000.0
    payload_limit: 32
    loss: 0.0
    corruption: 0.0
    range_noise: 1.0
    outliers: 0.02
    outlier_length: 50.0
    timing: one_way
    beacon_ids: []
    beacon_positions: []
  time_limit: 4.0
  real_time_factor: 1.0
