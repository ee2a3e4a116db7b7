# What the two motors do, in the joints' own signs. The second is the knee or the actuator.

float64 time  # [s]
float64 hip_effort  # [N m]
float64 hip_speed  # [rad/s]
float64 second_effort  # [N m], or [N] for an actuator
float64 second_speed  # [rad/s], or [m/s] for an actuator
