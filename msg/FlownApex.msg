# The true top of one flight of a simulated robot.

float64 time  # [s]
float64 x  # [m]
float64 height  # [m] above the ground last stood on
float64 speed  # [m/s] horizontal
