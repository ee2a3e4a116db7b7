"""The hard constraints of the constrained QP, which are bounds on the step of single variables."""

import math

from slip_flat_control.model.compiled import compiled_algebra
from slip_flat_control.planning.constrained.task import Origin, Task

MIN_FORCE = 0.2
"""The least vertical force in mid-stance [weights], so that contact detection never flickers."""

# The trust region: the linearisation is good for steps up to about this size.
_MAX_ANGLE_STEP = 0.15  # rad
_MAX_DURATION_STEP = 0.3  # share of the duration
# In units of 1 / sqrt(k), so a thirtieth of a bounce. It keeps the knots from coinciding.
_MIN_DURATION = 0.1
# A footstep plan asks for all that the motors have, and an aim just beyond that would draw the
# stance out without end. So its stances are no longer than this [bounces].
_LONGEST_PLACED = 1.9


@compiled_algebra
def friction_cone(edge_weight: float, knot_number: int) -> float:
    """Return the least step of a force variable: a, b ≥ 0 is |F_x| ≤ μ F_z, and so is no pull.

    After the first knot a, b ≥ MIN_FORCE / 2, which keeps the foot loaded: F_z ≥ MIN_FORCE.
    """
    return (MIN_FORCE / 2 if knot_number > 0 else 0.0) - edge_weight


@compiled_algebra
def swing_reach(angle: float, origin: Origin) -> tuple[float, float]:
    """Return the range of the angle's step: θ_min ≤ θ ≤ θ_max, within the trust region."""
    if not origin.angle_is_free:
        return 0.0, 0.0
    return (
        max(origin.min_angle - angle, -_MAX_ANGLE_STEP),
        min(origin.max_angle - angle, _MAX_ANGLE_STEP),
    )


@compiled_algebra
def positive_duration(duration: float, task: Task) -> tuple[float, float]:
    """Return the range of the duration's step: T_min ≤ T ≤ T_max, within the trust region."""
    shortest, largest_step = (
        _MIN_DURATION / math.sqrt(task.stiffness),
        _MAX_DURATION_STEP * duration,
    )
    least = min(max(-largest_step, shortest - duration), 0.0)
    if not task.is_placed:
        return least, largest_step
    longest = _LONGEST_PLACED * math.pi / math.sqrt(task.stiffness) - task.elapsed
    return least, max(min(largest_step, longest - duration), 0.0)
