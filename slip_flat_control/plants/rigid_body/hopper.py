"""MOVED."""

from slip_flat_control.plants.rigid_body.plant import LEG, RigidHopper  # noqa: F401
