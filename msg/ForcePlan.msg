# The vertical force through each stance of a free body's coming steps.

float64 time  # [s] the request's
int64 step  # the request's
float64[] amplitudes  # [m/s^2] a, b for each step: the stance's trapezoid is scaled by a + b s
uint32[] columns  # of each list above that holds a table by rows, or 0 for a plain list

StepRequest request  # what it answers
