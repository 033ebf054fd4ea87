# What the path tracker did on one control tick. ENU; angles are counter-clockwise.

uint8 IDLE = 0       # no path has been given since the tracker started
uint8 FOLLOWING = 1
uint8 ARRIVED = 2    # at the end of the path, which it holds if hold_position is set
uint8 CANCELLED = 3
uint8 STOPPED = 4    # for safety; it keeps the path and resumes once the cause is gone
uint8 STANDBY = 5    # it has a path, and the operator has the boat (disarmed, or not GUIDED)

std_msgs/Header header
uint8 state
string reason        # why it is not following normally; empty if it is
bool fallback        # the command came from line-of-sight guidance, not from the MPC
bool no_progress     # under command, yet not advancing along the path

uint32 path_id             # counts the paths accepted since the tracker started
uint32 next_waypoint       # index into the path as it was given
float64 progress           # 0 to 1, of the path's length
float64 distance_remaining # m, along the path
float64 cross_track_error  # m, from the planned path, positive to port
float64 heading_error      # rad, heading plus crab angle, less the path's direction

float64 commanded_speed    # m/s, ahead
float64 commanded_yaw_rate # rad/s
float64 max_yaw_rate       # rad/s, the limit on the command
float64 measured_yaw_rate  # rad/s
float64 solve_time         # s; zero if nothing was solved or timed

# The model in use: estimated online, or from parameters if adaptation is off.
float64 yaw_gain       # steady yaw rate over the commanded one
float64 yaw_lag        # s
float64 dead_time      # s
float64 sideslip_lag   # s, of the track through the water behind the heading
float64 current_east   # m/s
float64 current_north  # m/s
float64 compass_bias   # rad, measured heading less true heading
