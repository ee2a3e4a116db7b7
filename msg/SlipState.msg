# The estimate of the state at `time`, with any sensor delay predicted away.

float64 time  # [s] the frame's
bool stance  # true on the ground
float64 event_time  # [s] when this phase began
float64 x  # [m] body position, forward
float64 z  # [m] body position, up
float64 vx  # [m/s]
float64 vz  # [m/s]
float64 leg_angle  # [rad] from +x to the foot-to-body vector; pi/2 is upright
float64 foot_x  # [m] where the foot stands, or last stood
float64 ground  # [m] height of the ground there
float64 mass_ratio  # estimated mass over model.mass
float64 stiffness_ratio  # estimated stiffness over model.stiffness
float64[] covariance  # of (x, z - ground, vx, vz) in SI units, 16 by rows; empty without a filter

bool replan  # true if the planners are asked to plan from this state
bool lockstep  # the frame's
uint32 epoch  # the phase's
