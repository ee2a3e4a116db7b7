# HOPPY, the open hopping kit of the University of Illinois, on its counterweighted gantry. The
# gantry's encoders give the hip's odometry, and the foot has a contact switch.
# Source: https://github.com/RoboDesignLab/HOPPY-Project.
# "assumed" marks a value that the source does not give.
/**:
  ros__parameters:
    format: 1
    model:
      mass: 1.805  # kg: a body of 1.0, and the links
      gravity: 5.625  # m/s^2: 9.81, less the counterweight over the mass
      leg_length: 0.21  # m, chosen: about three quarters of the straight leg
      stiffness: 870.0  # N/m, chosen: a dimensionless stiffness kL/(mg) of 18
    leg:
      kind: two_link
      link_lengths: [0.096, 0.173]  # m; the shin is 0.163 to the foot's centre
      link_masses: [0.656, 0.149]  # kg
      link_centres: [0.019, 0.018]  # m
      link_inertias: [0.00082, 0.00046]  # kg m^2
      foot_radius: 0.04762  # leg lengths: 0.01 m, assumed
      knee_spring: 0.048  # N m/rad, assumed to be at rest with the knee straight
      counterweight: 7.554  # N: 77% of the body's weight
    motors:
      peak_efforts: [4.36, 4.67]  # N m
      stall_efforts: [3.34, 3.57]  # N m
      free_speeds: [24.0, 22.4]  # rad/s
      inertias: [0.0051, 0.0058]  # kg m^2
      frictions: [0.1, 0.1]  # N m, assumed
      dampings: [0.01, 0.01]  # N m s, assumed
      lag: 0.001  # s, assumed
    limits:
      leg_offset: 0.03  # m, chosen
      swing_rate: 14.0  # rad/s, chosen
      friction: 0.8  # assumed
    target:
      height: 0.252  # m: 1.2 leg lengths
      speed: 0.0  # m/s; begin in place
    controller:
      rate: 1000.0  # Hz, assumed
    safety:
      fall_height: 0.45  # leg lengths, assumed
    sensors:
      kind: odometry
      contact: switch
      encoder_counts: 753
    driver:
      delay: 0.001  # s, assumed
    # What follows is for simulation alone.
    plant:
      kind: mujoco
      command_delay: 0.001  # s, assumed
    start:
      standing: true
