"""MOVED."""

from slip_flat_control.planning.methods import plan_flight, plan_stance  # noqa: F401
