# What a free body's efforts say of the ground, and of its motors.

float64 time  # [s] of the readings
float64[] forces  # [N] on each foot, as x, y, z in the world's axes
float64[] points  # [m] where each acts, from the foot's frame
float64[] down  # [1] 1 for a foot that bears load
float64[] rotors  # [kg m^2, N m s/rad, N m] each joint's inertia, then viscous and dry friction
uint32[] columns  # of each list above that holds a table by rows, or 0 for a plain list

Intent intent  # what the feet were meant to do
Readings readings  # the sample itself, so that the estimator needs one subscription
uint32 epoch  # changes on a reset and whenever the clock jumps; every node then starts again
