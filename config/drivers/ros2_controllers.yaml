# The ros2_control controllers that driver_bridge talks to by default. Put in the joint and sensor
# names of your URDF's <ros2_control> tag, and leave out a sensor that the robot lacks.
# From Lyrical on, give this file to each spawner too, as --param-file.
# `slip-flat describe` writes such a file for any robot.
controller_manager:
  ros__parameters:
    update_rate: 1000  # Hz; the same as controller.rate
    # From Kilted on it is true, and a joint just past its limit then switches a controller off.
    enforce_command_limits: false
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    imu_sensor_broadcaster:
      type: imu_sensor_broadcaster/IMUSensorBroadcaster
    force_torque_sensor_broadcaster:
      type: force_torque_sensor_broadcaster/ForceTorqueSensorBroadcaster
    effort_controller:
      type: forward_command_controller/ForwardCommandController

imu_sensor_broadcaster:
  ros__parameters:
    sensor_name: imu
    frame_id: body

force_torque_sensor_broadcaster:
  ros__parameters:
    sensor_name: foot_wrench
    frame_id: foot

effort_controller:
  ros__parameters:
    # The order matters, because the message has no names: the hip, then the actuator or the knee.
    joints: [hip, actuator]
    interface_name: effort
