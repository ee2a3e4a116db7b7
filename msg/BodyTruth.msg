# The truth of a simulated free body, for logs and pictures. No control node takes it.

float64 time  # [s]
float64[] origin  # [m] of the base link
float64[] orientation  # [1] quaternion x, y, z, w
float64[] position  # [m] of the centre of mass
float64[] velocity  # [m/s] of the centre of mass
float64[] spin  # [rad/s] in the base's axes
float64[] angles  # [rad]
float64[] rates  # [rad/s]
float64[] efforts  # [N m] over the last tick
float64[] feet  # [m] the bottom of each foot
float64[] forces  # [N] on each foot
float64[] down  # [1] 1 for each foot that touches the ground
float64 ground  # [m] height of the ground under the centre of mass
bool airborne  # true while nothing touches the ground
bool trunk_down  # true while the trunk does
bool fallen  # true once the robot has toppled
uint32[] columns  # of each list above that holds a table by rows, or 0 for a plain list
