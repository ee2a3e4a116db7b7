"""The graph's topics, and the core's values as messages. It imports no ROS."""
