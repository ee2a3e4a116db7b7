"""The ideal SLIP as a plant."""
