"""From the estimated state to twelve efforts: the gait, the swing and the forces."""
