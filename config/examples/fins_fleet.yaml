# A torpedo AUV, a rudder boat and a WAM-V that steers its engines, each on a lawnmower:
#   seafleet sim config/examples/fins_fleet.yaml
# The first two cannot hover, so they circle at the end.
format_version: 1

datum: {latitude: 43.5, longitude: 9.5}

vehicles:
  torpedo:
    vehicle: ../vehicles/torpedo_auv.yaml
    start: [-40, 0, -0.1, 0]
    path: [[0, 0], [200, 0], [200, 40], [0, 40]]
    depth: 5
  boat:
    vehicle: ../vehicles/rudder_boat.yaml
    start: [0, -60, 0, 0]
    path: [[0, -60], [120, -60], [120, -80], [0, -80], [0, -100], [120, -100]]
  wamv:
    vehicle: ../vehicles/wamv_steered.yaml
    start: [0, 120, 0, 0]
    path: [[0, 120], [120, 120], [120, 140], [0, 140], [0, 160], [120, 160]]

parameters:
  velocity_controller_node: {cruise_speed: 1.5}

simulation:
  current: [0.1, 0.2]
  time_limit: 600
