# A 2.5 kg hopper for a bench-top boom.
/**:
  ros__parameters:
    format: 1
    model:
      mass: 2.5  # kg
      leg_length: 0.3  # m
      stiffness: 1500.0  # N/m
    limits:
      leg_offset: 0.03  # m
      hip_torque: 4.0  # N m
      swing_rate: 18.0  # rad/s
      friction: 0.8
    target:
      height: 0.36  # m
      speed: 1.0  # m/s
