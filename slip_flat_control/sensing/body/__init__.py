"""A free body's contacts and state, from its joints and its IMU alone."""
