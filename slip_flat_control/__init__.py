"""Optimal control of a spring-legged hopper. The Python API is in `slip_flat_control.api`."""
