# How to land, and the stance that the landing was chosen with.

float64 time  # [s] of the state that it was planned from
float64 touchdown_angle  # [rad] the leg angle to land with
float64 touchdown_offset  # [m] the leg offset to land with
float64 foot_x  # [m] where the foot is expected to land
float64 ground  # [m] the height at which it is expected to land
Apex aim  # what the coming stance aims at: the target, plus any learnt trim
StancePlan stance  # from the predicted touchdown, which is its start_time

uint32 epoch  # the state's
