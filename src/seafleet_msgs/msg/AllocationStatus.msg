# What the thrust allocator made of the last wrench, on allocation/status.
# Wrenches are in base_link (forward, left, up), in N and N·m.

std_msgs/Header header

# Why all thrust is zero, for example "wrench is stale". Empty while a wrench is being followed.
string stop_reason

# What the commanded thrusts add up to.
geometry_msgs/Wrench achieved

# The demand, restoring compensation included, less `achieved`.
geometry_msgs/Wrench undelivered

# Surge, sway, heave, roll, pitch, yaw: the axes that the enabled thrusters can set independently.
# The others get nothing, or only a side effect of these.
bool[6] controllable

# Every thruster's name, and its commanded thrust in newtons.
string[] thrusters
float64[] thrust

# What each can give now, in newtons: less on a low battery, and zero if it is disabled.
float64[] min_thrust
float64[] max_thrust

# The thrusters at a thrust or rate limit, and those that are switched off.
string[] saturated
string[] disabled
