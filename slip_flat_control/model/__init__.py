"""The robot, its dynamics, the flat maps and the passive gait."""
