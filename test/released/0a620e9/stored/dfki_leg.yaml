# The hopping leg of DFKI's Underactuated Robotics Lab, on its boom. It has no IMU and no foot
# sensor; the boom's encoders give the hip's odometry.
# Source: https://github.com/dfki-ric-underactuated-lab/mppc (BSD-3-Clause).
# "assumed" marks a value that the source does not give. "fitted" marks a least-squares fit to the
# knee in the flights of two of its recordings; the hip has the same motor.
/**:
  ros__parameters:
    format: 1
    model:
      mass: 1.188  # kg: a body of 0.543, and the links
      leg_length: 0.22  # m, chosen: about three quarters of the straight leg
      stiffness: 950.0  # N/m, chosen: a dimensionless stiffness kL/(mg) of 18
    leg:
      kind: two_link
      link_lengths: [0.15, 0.15]  # m; the shin is 0.14 to the foot's centre
      link_masses: [0.527, 0.118]  # kg
      link_centres: [0.0155, 0.0448]  # m
      link_inertias: [0.00126, 0.000098]  # kg m^2
      foot_radius: 0.04545  # leg lengths: 0.01 m, assumed
    motors:
      peak_efforts: [10.0, 20.0]  # N m
      stall_efforts: [32.0, 64.0]  # N m, assumed
      free_speeds: [62.8, 31.4]  # rad/s, assumed
      inertias: [0.0037, 0.015]  # kg m^2, fitted
      frictions: [0.2, 0.4]  # N m, fitted
      dampings: [0.01, 0.01]  # N m s, assumed
      lag: 0.001  # s, assumed
    limits:
      leg_offset: 0.05  # m, chosen: enough to jump onto a box of 0.3 m
      swing_rate: 20.0  # rad/s, chosen
      friction: 0.8  # assumed
    target:
      height: 0.264  # m: 1.2 leg lengths
      speed: 0.0  # m/s; begin in place
    controller:
      rate: 200.0  # Hz
    safety:
      fall_height: 0.35  # leg lengths, assumed
    sensors:
      kind: odometry
      contact: leg
      encoder_counts: 98304  # assumed
    driver:
      delay: 0.001  # s, assumed
    # What follows is for simulation alone.
    plant:
      kind: mujoco
      command_delay: 0.001  # s, assumed
    start:
      standing: true
