# The runner of Chen, Wensing and Zhang's paper. These are the defaults too.
# Copy this file and put in your own robot's numbers; docs/parameters.md lists every parameter.
/**:
  ros__parameters:
    format: 1
    model:
      mass: 80.0  # kg
      leg_length: 1.0  # m
      stiffness: 11000.0  # N/m
      gravity: 9.81  # m/s^2
    limits:
      leg_offset: 0.1  # m
      hip_torque: 400.0  # N m
      swing_rate: 10.0  # rad/s
      friction: 1.0
    target:
      height: 1.02  # m
      speed: 4.5  # m/s
