"""MOVED."""

from slip_flat_control.control.deadbeat_baseline import DeadbeatController  # noqa: F401
