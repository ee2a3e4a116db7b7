# The apex that the robot aims to hold, sent at the start and after every request for another.

float64 time  # [s] of the newest state that the flight planner had; 0 before the first
float64 height  # [m] of the body above the ground
float64 speed  # [m/s] horizontal, positive forward
string message  # why the request was clamped or refused; empty if it was taken as asked
