"""Names and units that the live plots and the figure share."""

INPUT_LABELS = {
    "leg_offset": "leg offset [m]",
    "hip_torque": "hip torque [N·m]",
    "swing_rate": "swing rate [rad/s]",
}
