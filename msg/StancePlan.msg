# The body's path relative to the foot, from start_time to takeoff.

uint8 SOLVED=0
uint8 RELAXED=1  # no plan meets every constraint; this one breaks them least
uint8 FALLBACK=2  # the solver gave no answer; this is the guess that it started from

float64 time  # [s] of the state that it was planned from
float64 start_time  # [s] when the path begins
float64 duration  # [s] from then to takeoff, shared equally by the segments
uint32 segments  # number of polynomial pieces
float64[] coefficients  # [m] by segment, then x and z, then rising powers of a time from 0 to 1
float64 cost  # the QP's value, in the planner's own scaled units
uint8 status  # one of the constants above

uint32 epoch  # the state's
