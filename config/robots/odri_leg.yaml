# The two-link leg of the Open Dynamic Robot Initiative, as on its test stand, but free to move
# forward too. It is assumed to carry an IMU and a force sensor in the foot.
# Source: https://github.com/open-dynamic-robot-initiative/robot_properties_teststand.
# "assumed" marks a value that the source does not give.
/**:
  ros__parameters:
    format: 1
    model:
      mass: 0.6711  # kg: a body of 0.485, and the links
      leg_length: 0.25  # m, chosen: about three quarters of the straight leg
      stiffness: 474.0  # N/m, chosen: a dimensionless stiffness kL/(mg) of 18
    leg:
      kind: two_link
      link_lengths: [0.16, 0.176]  # m; the shin is 0.16 to the foot's centre
      link_masses: [0.1485, 0.0376]  # kg
      link_centres: [0.0787, 0.102]  # m
      link_inertias: [0.000412, 0.000149]  # kg m^2
      foot_radius: 0.064  # leg lengths: 0.016 m, assumed
    motors:
      peak_efforts: [2.7, 2.7]  # N m, assumed
      stall_efforts: [5.4, 5.4]  # N m, assumed
      free_speeds: [80.0, 80.0]  # rad/s, assumed
      inertias: [0.00036, 0.00036]  # kg m^2
      frictions: [0.04, 0.04]  # N m, assumed
      dampings: [0.005, 0.005]  # N m s, assumed
      lag: 0.001  # s, assumed
    limits:
      leg_offset: 0.037  # m, chosen
      swing_rate: 19.0  # rad/s, chosen
      friction: 0.8  # assumed
    target:
      height: 0.3  # m: 1.2 leg lengths
      speed: 0.0  # m/s; begin in place
    controller:
      rate: 1000.0  # Hz, assumed
    safety:
      fall_height: 0.35  # leg lengths, assumed
    sensors:
      kind: proprioceptive
      contact: force
      encoder_counts: 180000  # assumed
    driver:
      delay: 0.001  # s, assumed
    # What follows is for simulation alone.
    plant:
      kind: mujoco
      command_delay: 0.001  # s, assumed
    start:
      standing: true
