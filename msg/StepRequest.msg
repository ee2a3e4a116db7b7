# What a free body's planners plan from. Tables have a row for each step in view: the last, the
# present one, and those to come.

float64 time  # [s] of the state
int64 step  # the present step's number
float64[] position  # [m] of the centre of mass
float64[] velocity  # [m/s] of the centre of mass
float64 friction  # the coefficient that the ground is thought to have
float64[] touchdowns  # [s] when each step begins, from time
float64[] stances  # [s] how long its feet stay down
float64[] ramps  # [s] how long their force takes to rise, and to fall
float64[] periods  # [s] how long the step lasts
float64[] heights  # [m] of the centre of mass as its feet land and lift
float64[] grounds  # [m] under its feet
float64[] headings  # [rad] in the middle of its stance
float64[] velocities  # [m/s] wanted, as x, y
float64[] members  # [1] 1 for each foot in the step
float64[] homes  # [m] each foot's usual place from the centre of mass, ahead and to the left
float64[] soles  # [m] where each foot stands, or is about to land
float64[] stretches  # [m] where a foot may land, as from, to along x; anywhere if empty
uint32[] columns  # of each list above that holds a table by rows, or 0 for a plain list

bool lockstep  # the state's
uint32 epoch  # the state's
