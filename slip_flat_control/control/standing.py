"""MOVED."""

from slip_flat_control.control.stance import launch, stand  # noqa: F401
