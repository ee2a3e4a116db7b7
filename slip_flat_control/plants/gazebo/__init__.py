"""The rigid-body hopper in a Gazebo server, and the search for Gazebo. It needs no ROS."""
