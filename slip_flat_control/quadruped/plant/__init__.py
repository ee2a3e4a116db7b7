"""A quadruped on MuJoCo, with its motors and its sensors."""
