"""The rigid-body hopper, and the SDF world and URDF that describe it."""
