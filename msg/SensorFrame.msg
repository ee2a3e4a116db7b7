# One sample of every sensor. A reading that the robot lacks is NaN.
# x is forward and z is up. A leg angle runs from +x to the foot-to-body vector, toward +z.

float64 time  # [s] on the source's clock; the answering command acts from then
float64 age  # [s] how long before `time` the readings were taken
float64 leg_angle  # [rad] pi/2 is upright
float64 leg_angle_rate  # [rad/s]
float64 leg_length  # [m] hip to foot
float64 leg_length_rate  # [m/s]
float64 leg_force  # [N] compression along the leg
float64 foot_force  # [N] vertical ground force, whose zero may drift
float64 contact  # a foot switch: 1 closed, 0 open
float64 accel_x  # [m/s^2] specific force on the body, forward
float64 accel_z  # [m/s^2] specific force on the body, up: 0 in free fall
float64 x  # [m] odometry
float64 z  # [m] odometry, above the ground at the start
float64 vx  # [m/s] odometry
float64 vz  # [m/s] odometry
float64 position_variance  # [m^2] of x and z
float64 velocity_variance  # [m^2/s^2] of vx and vz
float64 held_offset  # [m] the leg offset commanded over the tick that ends at `time`
float64 held_torque  # [N m] the hip torque commanded over that tick
float64 held_swing_rate  # [rad/s] the swing rate commanded over that tick

bool lockstep  # true if the source's time stands still until this frame is answered
