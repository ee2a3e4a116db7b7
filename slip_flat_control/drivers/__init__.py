"""A robot's raw signals and their checks, free of ROS."""
