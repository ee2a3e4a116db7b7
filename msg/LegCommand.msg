# The inputs to hold for one tick. All zero is the safe command: no effort at all.

float64 time  # [s] of the frame that this answers
bool enabled  # false switches the motors off
bool stance  # true if the hip is to give hip_torque, false if it is to swing
float64 leg_offset  # [m] added to the spring's rest length; positive pushes
float64 hip_torque  # [N m] positive raises the leg angle
float64 swing_rate  # [rad/s] of the leg angle in flight
float64 swing_goal  # [rad] the angle at which the swing will stop
