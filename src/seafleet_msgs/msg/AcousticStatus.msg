# What a vehicle last said of itself over the acoustic link, as a peer heard it.

std_msgs/Header header  # when it was heard
string vehicle
uint8 state             # as in SupervisorStatus
string cause            # the row of the failsafe table, or the order, that set the state; empty if none
bool has_position
float64 east            # m, in the fleet's map, to 1 m
float64 north
float64 depth           # m
float64 battery         # 0 to 1; NaN if unknown
