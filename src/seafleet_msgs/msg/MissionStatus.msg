# Where a vehicle is in its mission, on mission/status. Latched; sent at each change, and twice a second.

uint8 NONE = 0      # it has no waypoints
uint8 STARTING = 1  # the tracker has not taken the path yet
uint8 SAILING = 2
uint8 WAITING = 3   # at a waypoint: for its depth, for a time, or for a fix
uint8 COMPLETE = 4
uint8 OVER = 5      # ended early: cancelled, replaced by another path, or refused

std_msgs/Header header
uint8 state
string reason           # in words: what it does, what it waits for, or why it is over
bool running            # STARTING, SAILING or WAITING
uint32 mission_id       # a checksum of the mission; zero if there is none
uint32 loads            # counts the missions taken on mission/load, also the same one again
string name
uint32 next_waypoint    # from 0; equal to `waypoints` when it is complete
uint32 waypoints
float64 progress        # 0 to 1, of its length
float64 wait_remaining  # s
