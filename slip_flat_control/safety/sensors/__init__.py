"""Checks of a `SensorFrame`'s readings against each other, and against physics."""
