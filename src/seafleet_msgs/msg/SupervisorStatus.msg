# A vehicle's state and the reason for it. Latched; sent at each change, and twice a second.

uint8 WAITING = 0    # no thrust: there is nothing to do, or a check has not passed
uint8 ACTIVE = 1     # follows its mission, path or depth
uint8 HOLDING = 2    # keeps its place and depth; its path waits
uint8 RETURNING = 3  # sails to where it started, at the surface, and holds there
uint8 SURFACING = 4  # comes up, and stays up
uint8 STOPPED = 5    # no thrust until it is released

std_msgs/Header header
string vehicle
uint8 state
string reason
bool latched           # only a release ends this state
string[] causes        # rows of the failsafe table that are in force, and operators' orders
string[] warnings      # of all the vehicle's nodes, worst first, as "ERROR name: text" or "WARN name: text"
uint32[] confirmed     # ids of the last orders that it took and stored

bool has_position
float64 east           # m, in the fleet's map; the last known if has_position is false
float64 north
float64 depth          # m
float64 yaw            # rad, counter-clockwise from east
float64 position_sigma # m, along the worst horizontal axis
float64 progress       # 0 to 1, of its path
float64 battery        # 0 to 1; NaN if unknown
