"""MOVED."""

from slip_flat_control.control.stance import Bounds, replay, track, within_cone  # noqa: F401
