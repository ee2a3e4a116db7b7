"""MOVED."""

from slip_flat_control.ros.startup.graph import BRIDGE, driver_graph  # noqa: F401
