# A place on the water, WGS 84.

float64 latitude   # deg, north positive
float64 longitude  # deg, east positive
