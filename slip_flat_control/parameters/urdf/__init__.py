"""A user's URDF: read with guards, searched for a leg, and reduced to the plane of hopping."""
