"""Long checks take a sample, unless `FULL_SWEEP=1` asks for every case and every hop."""

import os

FULL = os.environ.get("FULL_SWEEP") == "1"
DRIVEN_HOPS = 50 if FULL else 20
"""Hops that the graph makes behind a stand-in for a driver or for Gazebo."""
