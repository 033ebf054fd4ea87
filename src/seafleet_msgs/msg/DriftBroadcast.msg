# What a vehicle tells its peers under the cooperative method `drift`: its range-free odometry.

std_msgs/Header header        # the launch; frame map
AcousticRange range

uint8 epoch                   # changes when the odometry jumps; wraps
bool aided                    # the sender has GNSS, so its error is new in every packet
geometry_msgs/Point position  # m, ENU, of the transducer

float64[2] travelled          # m, east and north, from the epoch's origin to here
float64 age                   # s since the epoch began
float64 sigma                 # m, of each horizontal coordinate at the epoch's origin
float64 heading_sigma         # rad, of the direction in which the odometry runs
float64 odometer -1.0         # m of track since the epoch began; negative if not sent

RelayedRange[] relays         # the most useful first; a packet carries as many as fit
