"""MOVED."""

from slip_flat_control.studies.sweep import run_study  # noqa: F401
