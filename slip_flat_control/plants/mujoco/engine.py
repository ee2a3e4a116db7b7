"""MOVED."""

from slip_flat_control.plants.rigid_body.mujoco_engine import MujocoEngine  # noqa: F401
