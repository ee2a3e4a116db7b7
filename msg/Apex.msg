# The top of a flight, as a target.

float64 height  # [m] of the body above the ground
float64 speed  # [m/s] horizontal, positive forward
