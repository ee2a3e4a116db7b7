"""Recordings of a vertical ground force, as force plates and ROS tools export them."""
