# What a footstep plan asks of one flight and of the stance after it, in the frame of the odometry.
# On the topic `guidance`, it belongs to the flight plans that follow it. A time of NaN ends that.

float64 time  # [s] of the state that the footsteps were planned from
float64 foot_x  # [m] where the foot is to land
float64 ground  # [m] the height of the ground there
float64 aim_height  # [m] of the apex after that stance, above that ground
float64 aim_speed  # [m/s] at that apex
float64 reach_x  # [m] where the body is to be when it lands on the foothold after this one
float64 reach_z  # [m] the body's height then
float64 swing_begin  # [s] when the folded leg starts to turn to its landing angle
float64 swing_end  # [s] when it arrives; NaN if the ground is unknown, and the swing is as usual
float64 extend_time  # [s] when the leg unfolds for the landing
