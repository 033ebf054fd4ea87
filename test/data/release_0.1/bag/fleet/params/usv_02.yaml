/usv_02/navigation_node:
  ros__parameters:
    datum.latitude: 43.5
    datum.longitude: 16.2
    datum.altitude: 0.0
    cooperation.method: drift
/usv_02/ranging_node:
  ros__parameters:
    modem_id: 0
    slots: 2
    slot_duration: 1.0
    payload_limit: 32
    range_sigma: 0.5
/usv_02/velocity_controller_node:
  ros__parameters:
    datum.latitude: 43.5
    datum.longitude: 16.2
    datum.altitude: 0.0
    cruise_speed: 1.1
    max_angular_velocity: 0.5
    goal_tolerance: 0.5
    switch_tolerance: 1.5
    control_rate: 10.0
    mpc_tau_omega: 0.4
    mpc_weight_cte: 15.0
    require_armed: true
    require_guided_mode: true
/usv_02/motion_control_node:
  ros__parameters: {}
/usv_02/thruster_alloc_node:
  ros__parameters: {}
