# The topics between ROS and a Gazebo that runs free. ros_gz_bridge carries them or, where that is
# absent, the gazebo_bridge node. Every entry states its direction, because the default is both
# ways. The ROS names are relative, so that a namespace applies to them.
- ros_topic_name: /clock
  gz_topic_name: /world/slip_flat/clock
  ros_type_name: rosgraph_msgs/msg/Clock
  gz_type_name: gz.msgs.Clock
  direction: GZ_TO_ROS
- ros_topic_name: joint_states
  gz_topic_name: /world/slip_flat/model/hopper/joint_state
  ros_type_name: sensor_msgs/msg/JointState
  gz_type_name: gz.msgs.Model
  direction: GZ_TO_ROS
- ros_topic_name: gazebo/imu
  gz_topic_name: /model/hopper/imu
  ros_type_name: sensor_msgs/msg/Imu
  gz_type_name: gz.msgs.IMU
  direction: GZ_TO_ROS
- ros_topic_name: gazebo/foot_wrench
  gz_topic_name: /model/hopper/foot_wrench
  ros_type_name: geometry_msgs/msg/WrenchStamped
  gz_type_name: gz.msgs.Wrench
  direction: GZ_TO_ROS
- ros_topic_name: gazebo/odometry
  gz_topic_name: /model/hopper/odometry
  ros_type_name: nav_msgs/msg/Odometry
  gz_type_name: gz.msgs.Odometry
  direction: GZ_TO_ROS
  lazy: true
- ros_topic_name: gazebo/hip/cmd_force
  gz_topic_name: /model/hopper/joint/hip/cmd_force
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
# The second motor is the actuator of a telescoping leg, or the knee of a two-link leg.
- ros_topic_name: gazebo/actuator/cmd_force
  gz_topic_name: /model/hopper/joint/actuator/cmd_force
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
- ros_topic_name: gazebo/knee/cmd_force
  gz_topic_name: /model/hopper/joint/knee/cmd_force
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
