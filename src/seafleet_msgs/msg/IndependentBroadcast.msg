# What a vehicle tells its peers under the cooperative method `independent`.

std_msgs/Header header          # the launch; frame map
AcousticRange range

uint8 epoch                     # changes when the sender's estimate jumps; wraps
bool aided                      # the sender has GNSS
geometry_msgs/Point position    # m, ENU, of the transducer, corrected by earlier ranges
float64[9] position_covariance  # m², row-major
