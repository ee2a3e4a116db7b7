# A command for each motor: efforts + kp (angles - measured) + kd (rates - measured).

float64 time  # [s] of the state that it answers
float64[] efforts  # [N m]
float64[] angles  # [rad]
float64[] rates  # [rad/s]
float64[] kp  # [N m/rad]
float64[] kd  # [N m s/rad]
bool enabled  # false switches the motors off, and the lists may then be empty
uint32[] columns  # of each list above that holds a table by rows, or 0 for a plain list
