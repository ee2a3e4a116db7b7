"""The bridge to a robot's drivers, free of ROS: samples to frames, and commands to efforts."""
