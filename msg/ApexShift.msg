# The hip's apex less the centre of mass's, in one flight of a robot with a heavy leg.

float64 time  # [s] when the hip passed its apex
float64 height  # [m]
float64 speed  # [m/s] horizontal
