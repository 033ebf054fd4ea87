# A vessel that sends no plans, as an AIS or radar driver reports it on a vehicle's topic `contacts`.

std_msgs/Header header  # the stamp is the time of the position
string id               # the same in each report of one vessel, such as its MMSI

bool geodetic           # true: latitude and longitude give the position; false: east and north do
float64 east            # m, in the fleet's map
float64 north           # m
float64 latitude        # degrees, WGS 84
float64 longitude       # degrees

float64 velocity_east   # m/s over ground
float64 velocity_north  # m/s over ground
float64 radius          # m, of a circle about the position that covers the hull and the position's error
