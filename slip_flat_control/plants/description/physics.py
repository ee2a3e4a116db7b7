"""The length of a physics step."""

import math

from slip_flat_control.parameters.values import Parameters

# The fewest physics steps in one period of the body bouncing on its spring. A two-link leg needs
# more, because its light shin sinks far into the ground in the step before the contact is found.
_STEPS_A_BOUNCE = {"telescoping": 100, "two_link": 250}


def steps_a_tick(parameters: Parameters) -> int:
    """Return how many physics steps make one control tick."""
    steps = _STEPS_A_BOUNCE[parameters.text("leg.kind")]
    return math.ceil(steps * parameters.tick / parameters.robot.bounce_time)


def physics_step(parameters: Parameters) -> float:
    """Return the length of one physics step [s]."""
    return parameters.tick / steps_a_tick(parameters)
