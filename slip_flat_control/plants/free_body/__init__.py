"""A simulated free body with any legs and arms: its physics, its motors and its sensors."""
