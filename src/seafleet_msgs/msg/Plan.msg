# Where one vehicle will be over the next seconds, on /fleet/plans. Best effort, twice a second.

std_msgs/Header header
string vehicle   # the sender, for those who relay or filter plans without reading them
uint8[] payload  # at most 512 bytes, so that any radio can carry it; usv_control.traffic.Plan reads it
