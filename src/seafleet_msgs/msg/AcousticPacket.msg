# One packet between Seafleet and an acoustic modem's driver, on acoustic/tx and acoustic/rx.

# Sent: when the packet is to leave. Received: when its start arrived.
std_msgs/Header header

uint8[] payload

# Received only: the travel time that the modem measured, in seconds, without any turn-around time.
# Negative where it measured none.
float64 travel_time -1.0

# Whether travel_time is that of a round trip.
bool round_trip
