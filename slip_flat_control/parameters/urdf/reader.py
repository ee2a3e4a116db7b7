"""MOVED."""

from slip_flat_control.description.reader import read_urdf  # noqa: F401
