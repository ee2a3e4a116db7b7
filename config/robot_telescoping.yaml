# A hopper whose leg is an actuator in series with a real spring, for robot.launch.py.
# Copy this file and put in your own robot's numbers; docs/drivers.md says how to find them.
/**:
  ros__parameters:
    format: 1
    model:
      mass: 2.5  # kg, with the leg and the boom's share
      leg_length: 0.3  # m, hip to foot with the spring unloaded and the actuator in mid-travel
      stiffness: 1500.0  # N/m
    leg:
      kind: telescoping
      mass_share: 0.06
      effort_limit: 250.0  # N, of the actuator
    limits:
      leg_offset: 0.03  # m, the actuator's travel either way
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
      contact: force
    driver:
      joint_names: [hip, actuator, spring]
      joint_signs: [1.0, 1.0, 1.0]  # positive: foot backward, leg longer, spring compressed
      joint_offsets: [0.0, 0.0, 0.0]  # the readings with the leg hanging straight down
      imu_rpy: [0.0, 0.0, 0.0]  # rad; x forward and z up
      force_rpy: [0.0, 0.0, 0.0]  # rad; z reads the weight as positive
      joint_topic: joint_states
      imu_topic: imu_sensor_broadcaster/imu
      force_topic: force_torque_sensor_broadcaster/wrench
      effort_topics: [effort_controller/commands]
