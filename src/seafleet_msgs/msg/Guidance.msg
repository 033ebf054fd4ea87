# What the leg under way and the sea bed ask of the controllers, on mission/guidance. It is renewed at
# each tick of the tracker, and lapses after 1 s. Zero means "nothing asked" in both speeds.

std_msgs/Header header
float64 speed        # m/s, in place of cruise_speed on the tracker's own path
float64 speed_limit  # m/s, for a slope that the vehicle cannot climb any faster; on a detour too

bool has_floor
float64 floor        # m: go no deeper than this, whatever the depth set-point
float64 floor_rate   # m/s at which the floor gets deeper
bool follow_floor    # go down to the floor, in place of the depth set-point
