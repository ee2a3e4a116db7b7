"""MOVED."""

from slip_flat_control.simulation.metrics import RunResult, hop_line  # noqa: F401

summary = RunResult.summary
