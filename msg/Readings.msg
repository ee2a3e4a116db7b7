# One sample of a free body's joints and IMU, in the description's order, signs and zeros.

float64 time  # [s] on the source's clock
float64[] angles  # [rad]
float64[] rates  # [rad/s]
float64[] efforts  # [N m] given over the tick before
float64[] acceleration  # [m/s^2] specific force, in the body's axes
float64[] spin  # [rad/s] in the body's axes
float64[] orientation  # [1] quaternion x, y, z, w
uint32[] columns  # of each list above that holds a table by rows, or 0 for a plain list

bool lockstep  # true if the source's time stands still until this sample is answered
