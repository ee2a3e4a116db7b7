"""MOVED."""

from slip_flat_control.planning.methods import make_method  # noqa: F401
