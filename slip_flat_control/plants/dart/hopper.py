"""MOVED."""

from slip_flat_control.plants.rigid_body.dart_engine import DartHopper  # noqa: F401
