"""MOVED."""

from slip_flat_control.control.swing import guided_swing  # noqa: F401
