"""MOVED."""

from slip_flat_control.environment.extras import use_one_thread  # noqa: F401
