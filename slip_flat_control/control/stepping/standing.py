"""Standing on all feet: balancing, rising and sinking, and knowing when a step is needed.

The capture point ξ = x + ẋ √(z/g) is where the ground must push to bring the body to rest. It
moves away from the centre of pressure, so that is put a little beyond it, to drive it home. The
units are those of `walker`.
"""

import math
from collections.abc import Sequence

from slip_flat_control.control.stepping.feet import STANCE, Foot
from slip_flat_control.control.stepping.walker import (
    Body,
    Goals,
    Walker,
    follow_ground,
    write_goals,
)
from slip_flat_control.gaits.clock import has
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.plane import capped, clip, inner, length, toward
from slip_flat_control.model.vectors import put

ALL_FEET = -1
"""The group of every foot."""

_HEIGHT_FREQUENCY = 2.5  # of the critically damped spring that holds the height
_CAPTURE_GAIN = 1.5  # The capture point comes home at this times the pendulum's rate.
_PRESSURE_SHARE = 0.75  # of the way to the support's edge that the centre of pressure may go
_FASTEST_SWAY = 0.2  # Spread feet could stop more than this, but they would slide or tip the body.
_SQUARE = 0.15  # Each foot is within this of its usual place when the robot comes to stand.


@compiled
def capture_point(body: Body) -> complex:
    """Return it."""
    return body.centre + body.velocity * math.sqrt(body.standing_height)


@compiled
def middle_of(feet: Sequence[Foot], group: int) -> complex:
    """Return the middle of a group's feet."""
    total, count = 0j, 0
    for number in range(len(feet)):
        if has(group, number):
            total, count = total + feet[number].place, count + 1
    return total * (1.0 / count)


@compiled
def _support(feet: Sequence[Foot], middle: complex, facing: complex) -> tuple[complex, complex]:
    """Return two corners of the box around the feet, forward + i left from their middle."""
    back = right = -1e-6
    front = left = 1e-6
    for number in range(len(feet)):
        foot = feet[number]
        centre = (foot.place - middle) * facing.conjugate() + foot.middle
        low, high = centre - foot.half_size, centre + foot.half_size
        back, front = min(back, low.real), max(front, high.real)
        right, left = min(right, low.imag), max(left, high.imag)
    return complex(back, right), complex(front, left)


@compiled
def imbalance(bodies: Sequence[Body], feet: Sequence[Foot]) -> float:
    """Return how far the capture point is toward the edge of the support, which is at 1."""
    body, middle = bodies[0], middle_of(feet, ALL_FEET)
    facing = toward(body.yaw)
    low, high = _support(feet, middle, facing)
    offset = (capture_point(body) - middle) * facing.conjugate()
    along = max(offset.real / high.real, offset.real / low.real)
    across = max(offset.imag / high.imag, offset.imag / low.imag)
    return max(along, across, length(body.velocity) / _FASTEST_SWAY * (len(feet) > 2))


@compiled
def is_square(bodies: Sequence[Body], feet: Sequence[Foot]) -> bool:
    """Return whether every foot is down, and near its usual place among the others."""
    middle, facing = middle_of(feet, ALL_FEET), toward(bodies[0].yaw)
    for number in range(len(feet)):
        foot = feet[number]
        if foot.phase != STANCE or length(foot.place - middle - facing * foot.home) > _SQUARE:
            return False
    return True


@compiled
def stand(
    walker: Walker,
    goals: Goals,
    heading: float,
    height: float,
    climb: float,
    over: int,
    step: float,
) -> Array:
    """Set the goals that hold the body at `height` over the middle of the group `over`.

    That height rises at `climb`. It returns the rows of an `Intent`.
    """
    body, feet, footing, facing = walker.body[0], walker.feet, walker.footing[0], toward(heading)
    follow_ground(body, feet, footing, walker.ground, walker.surface, step)
    middle, capture, spread, ground = middle_of(feet, ALL_FEET), capture_point(body), 1e-9, 0.0
    for number in range(len(feet)):
        spread += length(feet[number].place - middle) ** 2
        ground += feet[number].height / len(feet)
    error = ground + height - body.height
    lift = _HEIGHT_FREQUENCY * (_HEIGHT_FREQUENCY * error + 2.0 * (climb - body.climb))
    low, high = _support(feet, middle, facing)
    low, high = _PRESSURE_SHARE * low, _PRESSURE_SHARE * high
    pressure = capture + _CAPTURE_GAIN * (capture - middle_of(feet, over)) - middle
    pressure *= facing.conjugate()
    pressure = facing * complex(
        clip(pressure.real, low.real, high.real), clip(pressure.imag, low.imag, high.imag)
    )
    lean = capped(
        (body.centre - middle - pressure) * (1.0 / body.standing_height), footing.friction
    )
    for number in range(len(feet)):
        share = 1.0 / len(feet) + inner(feet[number].place - middle, pressure) / spread
        load = clip(1.0 + lift, 0.3, 2.0) * max(share, 0.0)
        put(goals.forces[number], 0, (load * lean.real, load * lean.imag, load))
    return write_goals(body, feet, footing, heading, 0.0, 0.0, goals)
