# The ros2_control controllers for `driver.command: impedance`, under the names that
# `driver.impedance_topics` has by default. Put in the joint and sensor names of your URDF's
# <ros2_control> tag, and leave out a sensor that the robot lacks.
# The hardware interface must offer all five command interfaces for each joint, and apply
#   effort + kp (position - q) + kd (velocity - q_dot).
# It must take kp and kd as zero until it is first sent them.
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
    position_controller:
      type: forward_command_controller/ForwardCommandController
    velocity_controller:
      type: forward_command_controller/ForwardCommandController
    effort_controller:
      type: forward_command_controller/ForwardCommandController
    kp_controller:
      type: forward_command_controller/ForwardCommandController
    kd_controller:
      type: forward_command_controller/ForwardCommandController

imu_sensor_broadcaster:
  ros__parameters:
    sensor_name: imu
    frame_id: body

# The order of the joints matters, because the messages have no names: the hip, then the knee.
position_controller:
  ros__parameters:
    joints: [hip, knee]
    interface_name: position

velocity_controller:
  ros__parameters:
    joints: [hip, knee]
    interface_name: velocity

effort_controller:
  ros__parameters:
    joints: [hip, knee]
    interface_name: effort

kp_controller:
  ros__parameters:
    joints: [hip, knee]
    interface_name: kp  # ODRI's hardware interface calls it gain_kp

kd_controller:
  ros__parameters:
    joints: [hip, knee]
    interface_name: kd  # ODRI's hardware interface calls it gain_kd
