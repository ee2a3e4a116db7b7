"""MOVED."""

from slip_flat_control.planning.constrained.motors import has_motor_limits  # noqa: F401
