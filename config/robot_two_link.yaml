# A hopper with a hip and a knee and no foot sensor, for robot.launch.py. Its motors render the
# spring. Copy this file and put in your own robot's numbers; docs/drivers.md says how.
/**:
  ros__parameters:
    format: 1
    model:
      mass: 2.5  # kg, with the leg and the boom's share
      leg_length: 0.3  # m, hip to foot at the rendered spring's rest length
      stiffness: 1500.0  # N/m, of the rendered spring
    leg:
      kind: two_link
      link_lengths: [0.18, 0.18]  # m, hip to knee and knee to foot
      knee: forward
      mass_share: 0.06
      effort_limit: 30.0  # N m, of the knee
    limits:
      leg_offset: 0.03  # m, by which the rest length may change either way
      hip_torque: 4.0  # N m
      swing_rate: 18.0  # rad/s
      friction: 0.8
    target:
      height: 0.36  # m
      speed: 0.0  # m/s; begin in place
    controller:
      rate: 1000.0  # Hz, the rate of the driver's JointState
    safety:
      fall_height: 0.4  # leg lengths; set it above the height at which the body strikes the floor
    sensors:
      kind: proprioceptive
      contact: leg
    driver:
      joint_names: [hip, knee]
      joint_signs: [1.0, 1.0]  # positive: the link's lower end moves backward
      joint_offsets: [0.0, 0.0]  # the readings with the leg straight and hanging straight down
      imu_rpy: [0.0, 0.0, 0.0]  # rad; x forward and z up
      joint_topic: joint_states
      imu_topic: imu_sensor_broadcaster/imu
      effort_topics: [effort_controller/commands]
