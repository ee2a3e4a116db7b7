# The footstep planner's answer to a state in flight. The four lists have one item a foothold, and
# are empty if there is no plan. The first foothold ends the flight under way. The last repeats the
# one before it: it is the hop in place with which the robot could halt.

float64 time  # [s] of the state that it answers; NaN if it only says that answers will follow
float64[] x  # [m] where the foot lands
float64[] ground  # [m] the height there
float64[] apex  # [m] the top of the flight that leads there
float64[] speed  # [m/s] the forward speed of that flight
Guidance guidance  # for the flight under way
bool strained  # whether it spends the reserves of the limits and margins, as after a push
string stop_reason  # why the planner is stopping the robot; empty if it is not

uint32 epoch  # the state's
