# What a vehicle tells its peers under the cooperative method `sparse`, from its range-free filter.

std_msgs/Header header        # the launch; frame map
AcousticRange range

uint8 epoch                   # changes when the sender's estimate jumps; wraps
bool aided                    # the sender has GNSS
geometry_msgs/Point position  # m, ENU, of the transducer

# P_xp, 15 x 3, row-major: the covariance of the errors in position (m), velocity (m/s), attitude (rad),
# accelerometer bias (m/s²) and gyro bias (rad/s) with that in position. Its first three rows are P_pp.
float64[45] position_columns
