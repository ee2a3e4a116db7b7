"""The executables that connect Gazebo: `gazebo_` and the name of each module."""
