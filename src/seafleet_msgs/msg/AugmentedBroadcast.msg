# What a vehicle tells its peers under the cooperative method `augmented`: its whole range-free filter.

std_msgs/Header header                # the launch; frame map
AcousticRange range

uint8 epoch                           # changes when the sender's estimate jumps; wraps
bool aided                            # the sender has GNSS
geometry_msgs/Point position          # m, ENU, of the transducer
geometry_msgs/Vector3 velocity        # m/s, ENU
geometry_msgs/Quaternion orientation  # of the body in ENU
geometry_msgs/Vector3 accel_bias      # m/s²
geometry_msgs/Vector3 gyro_bias       # rad/s

# 15 x 15, row-major, of the errors in position, velocity, attitude (rad), accel_bias and gyro_bias.
float64[225] covariance
