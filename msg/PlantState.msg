# The truth of a simulated robot, for logs and pictures. No control node takes it.

float64 time  # [s]
bool stance  # true while the foot is on the ground
float64 x  # [m] body position, forward
float64 z  # [m] body position, up
float64 vx  # [m/s]
float64 vz  # [m/s]
float64 leg_angle  # [rad] from +x to the foot-to-body vector
float64 foot_x  # [m] in flight too
float64 foot_z  # [m] in flight too
float64 ground  # [m] height of the ground last stood on
float64 leg_offset  # [m] the clipped input held over the tick that ends at `time`
float64 hip_torque  # [N m] likewise
float64 swing_rate  # [rad/s] likewise
float64 force_x  # [N] ground force on the foot
float64 force_z  # [N] ground force on the foot
float64 friction  # largest |force_x| / force_z over that tick while loaded, or 0
float64 scuff  # [m] deepest that the foot went underground in flight over that tick
bool fallen  # true once the robot has fallen
