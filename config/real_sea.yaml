# A boat and two AUVs in waves, wind and an uneven current, over a bed with ridges.
# Directions are where the waves and the wind go to, in degrees counter-clockwise from east.
format_version: 1

datum: {latitude: 43.5, longitude: 16.2}

vehicles:
  usv_01:
    vehicle: vehicles/catamaran.yaml
    params: usv_params.yaml
    start: [-12, -12, 0, 0]
    path: [[-12, -12], [40, -12], [40, 40]]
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
    depth: 8

parameters:
  navigation_node: {cooperation.method: drift}
  ranging_node: {slot_duration: 1.0, payload_limit: 32, range_sigma: 0.5}

simulation:
  time_limit: 300
  real_time_factor: 2
  current: [0.15, -0.05]
  current_variation: {eddy_speed: 0.05, eddy_size: 40, half_depth: 10}
  waves: {height: 0.4, period: 4.0, direction_deg: 30}
  wind: {speed: 5.0, direction_deg: 20}
  bed: {depth: 20, slope_deg: 10, ridge_spacing: 50, direction_deg: 90}
  compass_deviation_deg: 0.5
  acoustics: {payload_limit: 32, loss: 0.3, range_noise: 0.5}
