"""The laps of the node graph and of a robot, as `slip-flat bench` times them."""
