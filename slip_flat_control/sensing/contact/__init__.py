"""Detection of touchdown and takeoff."""
