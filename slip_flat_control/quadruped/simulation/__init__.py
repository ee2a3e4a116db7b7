"""The closed loop of a quadruped in one process."""
