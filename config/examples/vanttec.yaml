# For `seafleet identify`: ROS 1 bags of VantTec's twin-thruster USV (github.com/vanttec/vanttec_usv).
format_version: 1

time: {source: bag}  # the messages have no header
frame: ned

# Commanded newtons; the right thruster delivers 78% of its command. Positions are forward, left, up.
thrusters:
  left:
    thrust: {topic: /usv_control/controller/left_thruster}
    position: [0.0, 0.205, 0.0]
  right:
    thrust: {topic: /usv_control/controller/right_thruster, scale: 0.78}
    position: [0.0, -0.205, 0.0]

motion:
  u: {topic: /vectornav/ins_2d/local_vel, field: x}
  v: {topic: /vectornav/ins_2d/local_vel, field: y}
  r: {topic: /vectornav/ins_2d/local_vel, field: z}
  x: {topic: /vectornav/ins_2d/NED_pose, field: x}
  y: {topic: /vectornav/ins_2d/NED_pose, field: y}
  yaw: {topic: /vectornav/ins_2d/NED_pose, field: theta}
