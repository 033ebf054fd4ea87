# For `seafleet identify`: CSV logs of a BlueBoat (github.com/jankristia/BlueBoatSystemIdentification).
format_version: 1

time: {column: original_timestamp, unit: ms}
frame: ned

# The columns' labels act swapped: right_force turns the boat to starboard. Positions are forward, left, up.
thrusters:
  port:
    thrust: {column: right_force}
    position: [0.0, 0.285, 0.0]
  starboard:
    thrust: {column: left_force}
    position: [0.0, -0.285, 0.0]

motion:
  u: {column: surge}
  v: {column: sway}
  r: {column: yaw_rate}
  x: {column: x_ned}
  y: {column: y_ned}
  yaw: {column: yaw, unit: deg}
