"""The description of a robot: read with guards, and searched for its legs."""
