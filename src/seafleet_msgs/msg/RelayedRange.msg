# A range that the sender of a DriftBroadcast heard earlier.

uint8 peer         # modem id of the vehicle or beacon that it heard
float64 age        # s, from the launch of the peer's packet to that of this one
float64[2] offset  # m, east and north: where the sender heard it, less the sender's position now
float64 residual   # m, the range less the distance between the two range-free positions
