# The estimate of a free body, in the frame of the odometry.

float64 time  # [s] of the readings
float64[] origin  # [m] of the base link
float64[] orientation  # [1] quaternion x, y, z, w
float64[] origin_velocity  # [m/s]
float64[] spin  # [rad/s] in the base's axes
float64[] angles  # [rad]
float64[] rates  # [rad/s]
float64[] position  # [m] of the centre of mass
float64[] velocity  # [m/s] of the centre of mass
float64 yaw  # [rad] counting whole turns
float64[] soles  # [m] the bottom of each foot
float64[] foot_velocities  # [m/s]
float64[] forces  # [N] as in Contacts
float64[] down  # [1] as in Contacts
float64[] rotors  # [kg m^2, N m s/rad, N m] as in Contacts
float64[] covariance  # [m^2, m^2/s^2] the variances of origin, then of origin_velocity
uint32[] columns  # of each list above that holds a table by rows, or 0 for a plain list

bool lockstep  # the readings'
uint32 epoch  # the contacts'
