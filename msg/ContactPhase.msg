# Whether the foot was on the ground when a frame's readings were taken.

float64 time  # [s] the frame's
bool stance  # true on the ground
float64 event_time  # [s] when this phase began, interpolated between samples

SensorFrame frame  # the frame itself, so that the estimator needs one subscription
uint32 epoch  # changes on a reset and whenever the clock jumps; every node then starts afresh
