# Written by `slip-flat design`. A setting that is commented out shows a value that comes from the
#   URDF or is a default. Remove its # to set your own.
# in the planner's model, which has no impacts or sensor errors, so expect less:
#   highest hop: the hip at 0.854 m, 0.552 m above the rest length
#     beyond it, the knee reaches its voltage limit (motors.stall_efforts and motors.free_speeds) in
#   stance
#   top speed: 5.20 m/s at an apex of 0.308 m (4.28 m/s at the target's)
#     beyond it, its gait needs friction of 0.94, beyond limits.friction
# not checked on MuJoCo
/**:
  ros__parameters:
    format: 1
    robot:
      urdf: "leg.urdf"  # given
    model:
      # mass: 3.0  # kg, from the URDF
      leg_length: 0.302  # m, chosen: the rest length of the spring, from the hip to the foot
      stiffness: 1750.0  # N/m, chosen: of the spring that the motors render
    leg:
      kind: "two_link"  # chosen
      # link_lengths: [0.2, 0.2]  # m, from the URDF
      # knee: "forward"  # from the URDF
      # link_masses: [0.35, 0.15]  # kg, from the URDF
      # link_centres: [0.07, 0.09]  # m, from the URDF
      # link_inertias: [0.0012, 0.0005]  # kg m^2, from the URDF
    # motors.peak_efforts: [25.0, 30.0]  # N m, from the URDF
    # N m, assumed: the peak effort lasts up to half of the free speed
    # motors.stall_efforts: [50.0, 60.0]
    # rad/s, assumed: the URDF's velocity limits are the speeds with no load
    # motors.free_speeds: [40.0, 35.0]
    # kg m^2, assumed: the rotors have no inertia; a geared motor's matters, so give it
    # motors.inertias: []
    # motors.frictions: []  # N m, assumed: the joints have no friction
    # motors.lag: 0.0  # s, assumed: the effort follows its command at once
    limits:
      # m, chosen: by which the controller may change the rest length, either way
      leg_offset: 0.0453
      swing_rate: 17.0  # rad/s, chosen: of the leg in flight
      friction: 0.8  # assumed: the foot has a friction coefficient of 0.8 on the floor
    target:
      height: 0.3624  # m, chosen: of the hip at the top of a hop
      speed: 0.0  # m/s, chosen: begin in place
    # controller.rate: 1000.0  # Hz, assumed: the control loop runs at 1000 Hz
    safety:
      # chosen: in leg lengths; raise it if the body strikes the floor before that
      fall_height: 0.35
    sensors:
      kind: "proprioceptive"  # assumed: the robot has an IMU and joint encoders, and no odometry
      # contact: "force"  # assumed: the foot has a force sensor
    start:
      standing: true  # chosen: for simulation alone
    plant:
      kind: "mujoco"  # chosen: for simulation alone
    # driver.joint_names: ["hip", "knee"]  # from the URDF
    # driver.joint_signs: [1.0, 1.0]  # from the URDF
    # driver.joint_offsets: [0.0, 0.0]  # rad, from the URDF
    # driver.delay: 0.0  # s, assumed: a command acts within one tick of its reading
