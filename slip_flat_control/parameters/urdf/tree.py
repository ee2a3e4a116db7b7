"""MOVED."""

from slip_flat_control.description.tree import Joint, Link, RobotTree, Shape, rotation_about  # noqa: F401
