"""MOVED."""

from slip_flat_control.description.meshes import MAX_MESH_BYTES, find_mesh  # noqa: F401
