"""A quadruped as its URDF describes it, and the spring leg that stands for it."""
