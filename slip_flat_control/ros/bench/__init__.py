"""Timing a lap of the node graph."""
