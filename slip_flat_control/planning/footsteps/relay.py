"""MOVED."""

from slip_flat_control.planning.footsteps.navigator import GuidanceRelay  # noqa: F401
