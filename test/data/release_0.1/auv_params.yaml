# An ordinary ROS 2 parameter file. docs/parameters.md lists every key.

/**/velocity_controller_node:
  ros__parameters:
    cruise_speed: 1.0
    max_angular_velocity: 0.5
    goal_tolerance: 0.5
    switch_tolerance: 1.0

/**/navigation_node:
  ros__parameters:
    filter: eskf

/**/motion_control_node:
  ros__parameters:
    max_vertical_speed: 0.3
    max_depth: 50.0

/**/thruster_alloc_node:
  ros__parameters:
    method: qp

# One vehicle's own values. They must come after the wildcard sections, since a later section wins.
/auv_03/motion_control_node:
  ros__parameters:
    max_vertical_speed: 0.4
