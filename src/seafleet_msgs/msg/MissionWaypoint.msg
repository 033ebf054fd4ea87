# A place, how to sail the leg that leads to it, and what to do there.

float64 latitude    # deg, WGS 84
float64 longitude
float64 east        # m in the fleet's map; read only if the request says `in_metres`
float64 north

float64 speed       # m/s; zero: the tracker's cruise_speed
float64 depth -1.0  # m; negative: the depth set-point stays as it is
float64 altitude    # m over the bed, in place of a depth; zero: none
float64 wait        # s to stay there
bool fix            # surface there for a GNSS fix
