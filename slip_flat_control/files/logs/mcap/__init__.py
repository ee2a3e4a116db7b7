"""The MCAP log and ROS 2 bags."""
