/auv_01/navigation_node:
  ros__parameters:
    datum.latitude: 43.5
    datum.longitude: 16.2
    datum.altitude: 0.0
    initial_position: [0.0, 0.0, -2.0]
    filter: eskf
    cooperation.method: drift
/auv_01/ranging_node:
  ros__parameters:
    modem_id: 1
    slots: 2
    slot_duration: 1.0
    payload_limit: 32
    range_sigma: 0.5
/auv_01/velocity_controller_node:
  ros__parameters:
    datum.latitude: 43.5
    datum.longitude: 16.2
    datum.altitude: 0.0
    cruise_speed: 1.0
    max_angular_velocity: 0.5
    goal_tolerance: 0.5
    switch_tolerance: 1.0
/auv_01/motion_control_node:
  ros__parameters:
    max_vertical_speed: 0.3
    max_depth: 50.0
/auv_01/thruster_alloc_node:
  ros__parameters:
    method: qp
