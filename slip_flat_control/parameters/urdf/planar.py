"""MOVED."""

from slip_flat_control.description.planar import PlanarLeg, PlanarLink, planar_leg  # noqa: F401
