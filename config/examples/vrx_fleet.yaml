# VRX's WAM-V at the Sydney regatta centre: ros2 launch seafleet_bringup vrx.launch.py
# It also sails without VRX, in seafleet sim, seafleet up and gazebo.launch.py.
format_version: 1

# The origin of VRX's Sydney worlds.
datum: {latitude: -33.724223, longitude: 150.679736}

vehicles:
  # The name and the start are those of VRX's competition.launch.py.
  wamv:
    vehicle: ../vehicles/wamv.yaml
    start: [-532, 162, 0, 57.3]
    # By the three goals of its wayfinding task.
    path: [[-532, 162], [-525.8, 171.5], [-551.0, 237.3], [-434.7, 179.9]]

parameters:
  velocity_controller_node: {cruise_speed: 2.0, max_angular_velocity: 0.4, goal_tolerance: 1.0}

simulation:
  time_limit: 300
