# What the supervisor allows its vehicle to do, renewed at 10 Hz. A stage that has heard one, or is told
# to expect one, gives no thrust without a fresh one.

std_msgs/Header header
bool thrust       # false: every actuator is at zero
bool surface      # an AUV must come up, whatever its depth set-point, also without navigation
float64[] detour  # m in the map, east and north in turn: sailed in place of the tracker's own path, which
                  # waits. The vehicle holds at its end. Empty: the tracker follows its own path
uint32 releases   # changes at each release by an operator, which ends latched faults
bool waiting      # thrust is false only since the vehicle has not started: an autopilot is left alone
string reason     # why anything is restricted
