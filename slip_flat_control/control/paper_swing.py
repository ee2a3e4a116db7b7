"""MOVED."""

from slip_flat_control.control.swing import PaperSwing  # noqa: F401
