"""Estimation of the body's position and velocity."""
