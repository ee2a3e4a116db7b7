"""MOVED."""

from slip_flat_control.messages.topics import (  # noqa: F401
    ESTIMATED_BODY,
    ESTIMATED_JOINTS,
    POSE_PERIOD,
    SIMULATED_DRIVER,
    TARGET_VELOCITY,
    TRUE_BODY,
    TRUE_JOINTS,
    driver_topics,
)
