# An ordinary ROS 2 parameter file. docs/parameters.md lists every key.

/**/velocity_controller_node:
  ros__parameters:
    cruise_speed: 1.2
    max_angular_velocity: 0.5
    goal_tolerance: 0.5
    switch_tolerance: 1.5
    control_rate: 10.0
    # The boat's response is learnt under way; this is only where the lag starts from.
    mpc_tau_omega: 0.4
    mpc_weight_cte: 15.0
    require_armed: true
    require_guided_mode: true

# One boat's own values. They must come after the wildcard section, since a later section wins.
/usv_02/velocity_controller_node:
  ros__parameters:
    cruise_speed: 1.1
