"""Simulated robots and their sensors."""
