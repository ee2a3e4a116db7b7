"""MOVED."""

from slip_flat_control.planning.planners import ReplanSchedule  # noqa: F401
