# A range to a fixed transponder.

std_msgs/Header header        # when its reply left; frame map
AcousticRange range

geometry_msgs/Point position  # m, ENU, as surveyed
float64 sigma                 # m, of each surveyed coordinate
