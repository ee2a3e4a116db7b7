# What the controller means each foot to do.

float64 time  # [s] of the state that it answers; NaN, with empty lists, before the first
float64[] planted  # [1] 1 for a foot that has settled on the ground
float64[] free  # [1] 1 for a foot that should be touching nothing
uint32[] columns  # of each list above that holds a table by rows, or 0 for a plain list
