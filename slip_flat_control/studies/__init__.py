"""Sweeps, their figures and the benchmark."""
