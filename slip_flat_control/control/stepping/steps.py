"""Walking and running: when the feet lift and land, and the plans as goals for the whole-body QP.

The units are those of `walker`.
"""

import math
from collections.abc import Sequence

from slip_flat_control.control.stepping import steering as steering_
from slip_flat_control.control.stepping.feet import (
    SEARCH,
    STANCE,
    Foot,
    feel,
    lift,
    plant,
    stretch,
    swing,
)
from slip_flat_control.control.stepping.footing import Footing, in_force, speed_limit
from slip_flat_control.control.stepping.steering import Steering, steer
from slip_flat_control.control.stepping.walker import (
    ASKED,
    BLENDED,
    IN_FORCE,
    LEAPING,
    Body,
    Goals,
    Walker,
    follow_ground,
    write_goals,
)
from slip_flat_control.gaits.clock import (
    Clock,
    Pace,
    blend_pace,
    has,
    is_leap,
    set_pace,
    set_timing,
    stance_left,
    tick,
    timing,
    trapezoid,
)
from slip_flat_control.gaits.table import Gait
from slip_flat_control.model.body import LAST, PRESENT
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.plane import capped, clip, inner, length
from slip_flat_control.model.vectors import put

_LEAPING_AGILITY = 0.4  # A body that is mostly in the air changes its speed this much more slowly.
_CAUTION = 0.5  # the share of its acceleration that it gives up on rough ground
_GAIT_TIME, _TIMING_TIME = 2.0, 0.15  # in which the timing follows a new gait, and a new speed
_HURRY = 0.35  # the share by which a full alarm shortens the steps
_STEADY = 0.55  # the share of that which is left out on rough ground, where steps must be high
_WARY = 0.15  # the share by which steps are longer on stairs
# At the edges of a map a stride may take this long and its swing this, unless the robot is slower
# than the third. It grows by at most the fourth in a step, or twice that on spread feet.
_LONGEST_STRIDE, _CAREFUL_SWING, _CREEPING, _LENGTHENING = 3.3, 1.35, 0.05, 0.12
_SHORTEST_CUT = 0.7  # A step that would leave its foot out of reach is cut to no less than this.
# No swing is hurried below this times the speed, as it has far to go: on two feet, and on more.
_FLICKS = (1.2, 0.65)
_GRIP = (
    1.3  # The stroke leans the leg by this times the friction: there is little force at its ends.
)
_LEAVING = 0.17  # A foot peels off for this long before it lifts, and is not to be relied on.
_LONGEST_WAIT = 0.4  # for a late foot, while the others stand
_BRAKE = 0.3  # the share of the wanted velocity that it slows to meanwhile
_STRETCHED, _SINKING, _SAG = (
    0.96,
    0.3,
    8.0,
)  # On rough ground a leg so long lowers the body so fast.
_PRELOAD = 0.07  # on a foot that is down early, so that it sinks if there is nothing under it
_REAR = 0.1  # rad by which it raises its nose before a stair


def begin(walker: Walker, gait: Gait, first: int, step: int) -> None:
    """Begin to step, with the number `step`, on the group number `first` of `gait`."""
    body, clock, pace = walker.body[0], walker.clock[0], walker.paces[BLENDED]
    for place in (IN_FORCE, BLENDED):
        set_pace(walker.paces[place], gait)
    clock.group, clock.next_group = (
        (pace.second, pace.first) if first else (pace.first, pace.second)
    )
    stance, swing = body.tempo * gait.stance, body.tempo * gait.swing
    clock.stance, clock.swing, clock.period = stance, swing, (stance + swing) / len(gait.groups)
    clock.last_group, clock.last_stance, clock.last_period = clock.next_group, stance, clock.period
    # Feet that all land together are already in the middle of their stance.
    clock.phase = stance / (2.0 * clock.period) if len(gait.groups) == 1 else 0.0
    clock.step, clock.waited, clock.least_stride = step, 0.0, 0.0
    steering_.restart(walker.steering[0], body.velocity, body.yaw)
    for number, foot in enumerate(walker.feet):
        plant(foot, step if number in gait.groups[first] else step - 1)


@compiled
def _must_wait(clock: Clock, feet: Sequence[Foot], step: float) -> bool:
    """Return whether a walk's clock stands still, because a foot that is due has not landed."""
    late, held = False, True
    for number in range(len(feet)):
        foot = feet[number]
        late |= foot.step == clock.step and foot.phase != STANCE
        if has(clock.last_group, number):
            held &= foot.step < clock.step and foot.phase == STANCE and stretch(foot) < 1.02
    halfway = stance_left(clock, clock.step - 1) - step <= clock.phase * clock.period
    return late and held and halfway and clock.waited < _LONGEST_WAIT


@compiled
def _time_in_reach(body: Body, feet: Sequence[Foot], clock: Clock) -> float:
    """Return how long it is until a foot of the present step is left too far behind."""
    time, speed = math.inf, length(body.velocity)
    for number in range(len(feet)):
        foot = feet[number]
        if foot.step == clock.step and foot.phase == STANCE:
            behind = (foot.hip - foot.place) * body.velocity.conjugate() * (1.0 / speed)
            room = (
                (1.015 * foot.longest) ** 2 - (foot.hip_height - foot.height) ** 2 - behind.imag**2
            )
            time = min(time, (math.sqrt(max(room, 0.0)) - behind.real) / speed)
    return time


@compiled
def _stride_for_edges(
    body: Body, footing: Footing, steering: Steering, clock: Clock, spread: bool
) -> float:
    """Return how long the next stride should take, at the usual tempo, near a map's edges.

    Short steps would shuffle up to an edge until the body had gone past the feet.
    """
    going, present = length(steering.wanted) * body.tempo, (clock.stance + clock.swing) / body.tempo
    wanted = min(2.0 * footing.least_step / going, _LONGEST_STRIDE) * (going > _CREEPING)
    return min(wanted, (1.0 + _LENGTHENING * (1.0 + spread)) * present)


@compiled
def _time_step(
    body: Body, feet: Sequence[Foot], footing: Footing, steering: Steering, clock: Clock,
    pace: Pace, blend: float,
) -> None:  # fmt: skip
    """The speed sets the stance. A push, a slippery floor or a leg's reach shortens the step."""
    # Sideways the legs have less room, and in a turn the outer ones go faster than the body.
    speed = math.hypot(steering.measured.real, 1.5 * steering.measured.imag)
    speed = (speed + 0.3 * abs(steering.yaw_rate)) * body.tempo
    stance, swing = timing(pace, speed, 2.0 * _GRIP * footing.friction * body.standing_height)
    if not is_leap(clock):
        quickest, wary = min(swing, _FLICKS[int(len(feet) > 2)] * speed), in_force(footing.rising)
        hurry = 1.0 - _HURRY * steering.alarm * (1.0 - _STEADY * in_force(footing.rough))
        swing = max(swing * hurry, quickest)
        stance = max(min(stance, pace.stance / pace.swing * swing), pace.least_ratio * swing)
        rest = stance * body.tempo * stance_left(clock, clock.step) / clock.stance
        scale = 1.0 + _WARY * wary
        if rest > 0.0 and len(feet) == 2:  # Spread legs stand bent, and have reach to spare.
            scale = clip(_time_in_reach(body, feet, clock) / rest, _SHORTEST_CUT, scale)
        stance, swing = stance * scale, max(swing * scale, quickest)
        stride = clock.least_stride * hurry
        if stride > stance + swing:
            stance = max(
                min(stride - max(swing, _CAREFUL_SWING), pace.stroke / (speed + 1e-9)), stance
            )
            swing = stride - stance
    stance = clock.stance + blend * (stance * body.tempo - clock.stance)
    set_timing(clock, stance, clock.swing + blend * (swing * body.tempo - clock.swing))


@compiled
def _move_feet(
    feet: Sequence[Foot], footing: Footing, steering: Steering, clock: Clock, ground: Array,
    step: float,
) -> tuple[bool, int]:  # fmt: skip
    """Lift or feel each foot. Return whether any lifted, and the group that changed its phase."""
    lifted, changed = False, 0
    for number in range(len(feet)):
        foot, due = feet[number], feet[number].step <= clock.step
        was_down, left = foot.phase == STANCE, stance_left(clock, foot.step) if due else math.inf
        foot.leaving = left < _LEAVING
        if left <= 0.0:
            stride = steering.wanted * steering.facing * (clock.stance + clock.swing)
            lift(foot, footing, clock.step + (1 if has(clock.next_group, number) else 2), stride)
            lifted = True
        else:
            feel(foot, footing, steering, ground, due, step)
        changed |= (was_down != (foot.phase == STANCE)) << number
        excess = (stretch(foot) - _STRETCHED) * (footing.rough > 0.0)
        if excess > 0.0 and (foot.phase == SEARCH or foot.phase == STANCE):
            footing.level -= step * (_SINKING if foot.phase == SEARCH else _SAG * excess)
    return lifted, changed


@compiled
def advance(
    walker: Walker, command: complex, yaw_rate: float, step: float
) -> tuple[int, bool, int]:
    """Move on by `step`, toward the velocity `command`, as forward + i left, and `yaw_rate`.

    It returns the step's number, whether the schedule has changed so that a new plan is needed,
    and the group of feet that have changed their phase.
    """
    body, feet, footing, paces = walker.body[0], walker.feet, walker.footing[0], walker.paces
    steering, clock, ground = walker.steering[0], walker.clock[0], walker.ground
    follow_ground(body, feet, footing, ground, walker.surface, step)
    steering.command = capped(command, speed_limit(footing, length(command)))
    caution = in_force(footing.rough)
    steer(
        steering,
        _LEAPING_AGILITY if is_leap(clock) else 1.0 - _CAUTION * caution,
        caution,
        yaw_rate,
        body.velocity,
        body.yaw,
        footing.friction,
        step,
    )
    was_leap, waiting = is_leap(clock), _must_wait(clock, feet, step)
    clock.waited += step * waiting
    replan = not waiting and tick(clock, step, paces[ASKED])
    if replan:
        clock.least_stride = _stride_for_edges(body, footing, steering, clock, len(feet) > 2)
        blend_pace(paces[IN_FORCE], paces[ASKED], 1.0)
        paces[IN_FORCE].first, paces[IN_FORCE].second = paces[ASKED].first, paces[ASKED].second
    jump = 1.0 * (is_leap(clock) != was_leap)
    pace = paces[LEAPING if is_leap(clock) else IN_FORCE]
    blend_pace(paces[BLENDED], pace, max(step / _GAIT_TIME, jump))
    _time_step(
        body, feet, footing, steering, clock, paces[BLENDED], clip(step / _TIMING_TIME, jump, 1.0)
    )
    lifted, changed = _move_feet(feet, footing, steering, clock, ground, step)
    return clock.step, replan or lifted, changed


@compiled
def _share_stance(
    body: Body, feet: Sequence[Foot], step: int, since: float, stance: float, period: float,
    plan: Array, forces: Array,
) -> None:  # fmt: skip
    """Share the force of one stance, whose row of `Walker.plan` is given, among its feet."""
    middle, ground, count = 0j, 0.0, 0
    for number in range(len(feet)):
        if feet[number].step == step:
            middle, ground, count = (
                middle + feet[number].place,
                ground + feet[number].height,
                count + 1,
            )
    if count == 0:
        return
    middle, ground, spread, tilt = middle * (1.0 / count), ground / count, 1e-9, 0j
    for number in range(len(feet)):
        if feet[number].step == step:
            offset = feet[number].place - middle
            spread, tilt = (
                spread + inner(offset, offset),
                tilt + (feet[number].height - ground) * offset,
            )
    up, pressure = trapezoid(since, stance, period), middle
    if math.isfinite(plan[0]):  # With no plan yet, it is the periodic gait's force.
        up *= max(plan[0] + plan[1] * (2.0 * since / stance - 1.0), 0.0)
        pressure = complex(plan[2], plan[3])
    height = body.height - ground - inner(tilt, pressure - middle) / spread
    lean = (body.centre - pressure) * (1.0 / max(height, 0.5 * body.standing_height))
    for number in range(len(feet)):
        if feet[number].step == step:
            lever = inner(feet[number].place - middle, pressure - middle) / spread
            load = up * max(1.0 / count + lever, 0.0)
            put(forces[number], 0, (load * lean.real, load * lean.imag, load))


@compiled
def _share_while_waiting(
    body: Body, feet: Sequence[Foot], steering: Steering, forces: Array
) -> None:
    """Put the whole force on the feet that are down, and brake."""
    total, count = 0.0, 0
    for number in range(len(feet)):
        total, count = total + forces[number, 2], count + (feet[number].phase == STANCE)
    lean = capped(2.0 * (_BRAKE * steering.wanted * steering.facing - body.velocity), 0.3)
    for number in range(len(feet)):
        load = total / max(count, 1) * (feet[number].phase == STANCE)
        put(forces[number], 0, (load * lean.real, load * lean.imag, load))


@compiled
def step_on(walker: Walker, goals: Goals, planned_step: int, step: float) -> Array:
    """Set this tick's goals from the plan for `planned_step`, and return an `Intent`'s rows."""
    body, feet, footing = walker.body[0], walker.feet, walker.footing[0]
    steering, clock = walker.steering[0], walker.clock[0]
    for number in range(len(feet)):
        foot = feet[number]
        put(goals.forces[number], 0, (0.0, 0.0, _PRELOAD * (foot.phase == STANCE)))
        if foot.phase != STANCE:
            left = (foot.step - clock.step - clock.phase) * clock.period
            swing(foot, footing, steering, walker.ground, left, step, goals.swings[number])
            midstance = max(left, 0.0) + clock.stance / 2.0
            goals.yaws[number] = steering.heading + steering.yaw_rate * midstance
    late, since = min(clock.step - planned_step, 2), clock.phase * clock.period + body.lead
    _share_stance(
        body, feet, clock.step - 1, since + clock.last_period, clock.last_stance, clock.last_period,
        walker.plan[LAST + late], goals.forces,
    )  # fmt: skip
    _share_stance(
        body, feet, clock.step, since, clock.stance, clock.period, walker.plan[PRESENT + late],
        goals.forces,
    )  # fmt: skip
    if clock.waited > 0.0 and stance_left(clock, clock.step - 1) > 0.0:
        _share_while_waiting(body, feet, steering, goals.forces)
    pitch = math.copysign(_REAR * in_force(footing.rising), steering.wanted.real)
    return write_goals(body, feet, footing, steering.heading, steering.yaw_rate, pitch, goals)
