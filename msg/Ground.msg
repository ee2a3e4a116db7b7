# What is known of the ground, in the frame of the odometry. Each message replaces the one before.
# No foot is put outside the first and the last edge.

float64[] edges  # [m] rising positions along x
float64[] heights  # [m] of the level ground between each edge and the next, so one item fewer
float64[] forbidden  # [m] stretches where no foot may land, as from, to, from, to
