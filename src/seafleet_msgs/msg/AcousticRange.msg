# The range that came with a received broadcast, between the two transducers.
# A broadcast that is yet to be sent leaves it blank.

uint8 sender    # modem ids
uint8 receiver

# When the receiver was at its end of the range: the arrival, or the middle of a round trip.
builtin_interfaces/Time stamp

float64 distance  # m, slant
float64 sigma     # m
