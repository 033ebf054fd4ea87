# An operator's order to one vehicle or to all, on /fleet/orders. Repeat it until the vehicles'
# SupervisorStatus confirms its id: a repeat changes nothing.

std_msgs/Header header
uint32 id       # random; zero for an order that needs no confirmation
string vehicle  # empty for all
string order    # stop, release, hold, resume, return or surface
