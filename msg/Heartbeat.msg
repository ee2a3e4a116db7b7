# A planner's sign of life, and its answer to a state that gave it nothing to plan.

string planner  # the node's name
float64 passed_time  # [s] of the newest state that it answered without a plan; NaN before the first
uint32 epoch  # that state's
