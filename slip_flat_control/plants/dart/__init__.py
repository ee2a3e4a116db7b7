"""DART as the physics engine of the rigid-body hopper."""
