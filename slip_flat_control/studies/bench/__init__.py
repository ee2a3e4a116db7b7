"""The benchmark: the planners timed beside their peers."""
