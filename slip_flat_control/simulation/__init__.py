"""The closed loop, its metrics and its log."""
