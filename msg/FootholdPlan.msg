# Where a free body's feet land, and where the ground pushes, in its coming steps.

float64 time  # [s] the request's
int64 step  # the request's
float64[] pressures  # [m] each stance's centre of pressure, as x, y
float64[] footholds  # [m] where each foot lands next, as x, y
float64[] path  # [m] the centre of mass at each touchdown, as x, y, z
uint32[] columns  # of each list above that holds a table by rows, or 0 for a plain list

ForcePlan forces  # what it was planned with
