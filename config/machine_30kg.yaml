# A 30 kg machine with a 0.7 m leg.
/**:
  ros__parameters:
    format: 1
    model:
      mass: 30.0  # kg
      leg_length: 0.7  # m
      stiffness: 8000.0  # N/m
    limits:
      leg_offset: 0.07  # m
      hip_torque: 100.0  # N m
      swing_rate: 12.0  # rad/s
      friction: 0.8
    target:
      height: 0.78  # m
      speed: 2.5  # m/s
