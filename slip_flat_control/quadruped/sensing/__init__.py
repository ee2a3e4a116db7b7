"""The state of a quadruped from its IMU and its joints."""
