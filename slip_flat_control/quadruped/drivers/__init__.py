"""Twelve joints and an IMU as a driver gives them: their checks, and the commands back."""
