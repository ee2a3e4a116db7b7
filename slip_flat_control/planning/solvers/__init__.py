"""Quadratic programs and their solvers."""
