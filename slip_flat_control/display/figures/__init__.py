"""Figures and animations of a recorded run."""
