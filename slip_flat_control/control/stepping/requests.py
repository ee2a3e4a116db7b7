"""What a stepping robot asks of its planners, and what it takes from their answer.

Requests and plans are in SI. All else has the units of `walker`.
"""

import math
from collections.abc import Sequence

import numpy as np

from slip_flat_control.control.stepping.feet import STANCE, SWING, Foot, aim
from slip_flat_control.control.stepping.footing import Footing, in_force, plane_height
from slip_flat_control.control.stepping.steering import Steering, preview
from slip_flat_control.control.stepping.walker import IN_FORCE, Body, Walker
from slip_flat_control.gaits.clock import Clock, after, has, ramp_of
from slip_flat_control.gaits.envelope import REACH
from slip_flat_control.model.body import LAST, NEXT, PRESENT, STEPS_IN_VIEW
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.plane import clip, length
from slip_flat_control.model.vectors import put

# A body that pitches forward will carry its centre of mass along once its feet stop that. This
# share of the angular momentum counts as velocity; the rest is the swinging legs', and comes back.
_MOMENTUM_SHARE = 0.7
_LOWER = 0.02  # Spread feet step this much lower than they stand, so that they can reach down.
_CLIMBING_CROUCH, _DESCENDING_CROUCH = 0.04, 0.06
_UNEVEN_CROUCH = 0.6  # of the map's departure from the plane
_ABOVE_LOWER_FOOT = (
    0.04  # The body is at most this much higher than the lower of two footholds needs.
)
_NARROWING = 0.9  # of the stance's width on spread feet, which lessens the sway
_STAGGER = 0.07  # At speed the hind feet land this much wider, and pass outside the front ones.


@compiled
def _landing_height(
    body: Body, footing: Footing, steering: Steering, clock: Clock, height: float, spread: bool
) -> float:
    """Return the height to land and lift at, where the legs still reach both ends of a stance."""
    hips, half = (
        body.hip_height + height - body.standing_height,
        length(steering.wanted) * clock.stance / 2,
    )
    reach = max(REACH, hips)
    lowered = hips - math.sqrt(max(reach * reach - half * half, reach * reach / 4.0))
    crouch = _CLIMBING_CROUCH * in_force(footing.rising) + _DESCENDING_CROUCH * in_force(
        footing.falling
    )
    crouch = max(crouch, min(_UNEVEN_CROUCH * footing.uneven, _DESCENDING_CROUCH) * spread)
    return height - max(lowered, crouch + _LOWER * spread)


@compiled
def _write_feet(
    body: Body,
    feet: Sequence[Foot],
    footing: Footing,
    steering: Steering,
    homes: Array,
    soles: Array,
) -> None:
    scale, fast = body.leg_length, clip(2.5 * abs(steering.measured.real) - 1.0, 0.0, 1.0)
    for number in range(len(feet)):
        foot = feet[number]
        ahead, left = foot.home.real / math.hypot(1.0, length(footing.slope)), foot.home.imag
        if len(feet) > 2:
            end = 1.0 if number < 2 else -1.0 * (number >= len(feet) - 2)
            left = left * _NARROWING - end * math.copysign(_STAGGER * fast, left)
        homes[number, 0], homes[number, 1] = scale * ahead, scale * left
        down = foot.phase == STANCE
        place, height = (foot.place, foot.height) if down else (foot.goal, foot.goal_height)
        put(soles[number], 0, (scale * place.real, scale * place.imag, scale * height))


@compiled
def _ground_of(feet: Sequence[Foot], step: int, group: int, otherwise: float) -> float:
    """Return the mean height at which a step's feet stand or are about to, if all of them do."""
    total, count = 0.0, 0
    for number in range(len(feet)):
        foot = feet[number]
        if has(group, number):
            if foot.step < step:
                return otherwise
            landing = foot.step == step and foot.phase == SWING
            total, count = total + (foot.goal_height if landing else foot.print_height), count + 1
    return total / count


@compiled
def request_parts(walker: Walker, height: float, momentum: Array) -> tuple[Array, ...]:
    """Return a `StepRequest`'s velocity, its seven arrays of times and so on as rows, and the rest.

    `height` is that to land at on level ground, and `momentum` the angular one [kg·m²/s].
    """
    body, feet, footing = walker.body[0], walker.feet, walker.footing[0]
    steering, clock = walker.steering[0], walker.clock[0]
    scale, tau, speed = body.leg_length, body.time_scale, body.leg_length / body.time_scale
    height = _landing_height(body, footing, steering, clock, height, len(feet) > 2)
    table, velocities = np.empty((7, STEPS_IN_VIEW)), np.empty((STEPS_IN_VIEW, 2))
    members, group, before = np.empty((STEPS_IN_VIEW, len(feet))), clock.last_group, math.inf
    for k in range(STEPS_IN_VIEW):
        stance, period = (
            (clock.last_stance, clock.last_period) if k == LAST else (clock.stance, clock.period)
        )
        touchdown = (k - PRESENT) * period - clock.phase * clock.period
        heading, wanted = preview(steering, touchdown + stance / 2.0)
        travel = steering.wanted * steering.facing
        level = plane_height(footing, body.centre + travel * touchdown)
        ground = plane_height(footing, body.centre + travel * (touchdown + stance / 2.0))
        ground = _ground_of(feet, clock.step + k - PRESENT, group, ground)
        if len(feet) == 2:
            level = min(level, min(ground, before) + _ABOVE_LOWER_FOOT)
        put(table[:, k], 0, (tau * touchdown, tau * stance, tau * ramp_of(stance, period)))
        put(table[:, k], 3, (tau * period, scale * (level + height), scale * ground))
        table[6, k], velocities[k, 0], velocities[k, 1] = (
            heading,
            speed * wanted.real,
            speed * wanted.imag,
        )
        for number in range(len(feet)):
            members[k, number] = has(group, number)
        later = clock.group if k == LAST else clock.next_group
        group, before = later if k < NEXT else after(group, walker.paces[IN_FORCE]), ground
    homes, soles, velocity = np.empty((len(feet), 2)), np.empty((len(feet), 3)), np.empty(3)
    _write_feet(body, feet, footing, steering, homes, soles)
    share = _MOMENTUM_SHARE * speed / (tau * body.weight * scale * height)
    moving = speed * body.velocity + share * complex(momentum[1], -momentum[0])
    put(velocity, 0, (moving.real, moving.imag, speed * body.climb))
    return velocity, table, velocities, members, homes, soles


@compiled
def take_plans(
    walker: Walker, step: int, amplitudes: Array, pressures: Array, footholds: Array
) -> None:
    """Take the arrays of the plans that were made in the step with this number."""
    body, clock, scale = walker.body[0], walker.clock[0], 1.0 / walker.body[0].leg_length
    for k in range(len(walker.plan)):
        walker.plan[k, 0], walker.plan[k, 1] = amplitudes[k, 0], amplitudes[k, 1]
        walker.plan[k, 2], walker.plan[k, 3] = scale * pressures[k, 0], scale * pressures[k, 1]
    for number in range(len(walker.feet)):
        foot = walker.feet[number]
        if foot.phase == SWING and foot.step > clock.step == step:
            # A ball rolls on as its leg turns over it, so it lands that much short.
            rolled = body.velocity * (foot.radius / body.hip_height * clock.stance / 2.0)
            place = scale * complex(footholds[number, 0], footholds[number, 1]) - rolled
            aim(foot, walker.footing[0], walker.ground, place)
