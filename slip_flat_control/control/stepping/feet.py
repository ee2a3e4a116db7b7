"""One foot through its stride: it stands, swings, reaches down for the ground, and lands.

In the air it follows a *path*: a reference that is steered anew toward the foothold on every tick.
The units are those of `walker`.
"""

import math

from slip_flat_control.control.stepping.footing import (
    Footing,
    ground_height,
    highest_between,
    in_force,
    incline,
    note_drop,
    note_landing,
    note_slide,
)
from slip_flat_control.control.stepping.steering import Steering
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.plane import capped, clip, inner, length

STANCE, SWING, SEARCH = range(3)
"""A foot's phases. In the last it should be on the ground by now, and reaches down for it."""

# The swing. Its progress runs from 0 to 1.
_RISE = 0.45  # the progress at which the foot is highest
_LANDING_SPEED, _SEARCH_SPEED = 0.2, 0.8  # downward
_TRACKING = 8.0  # the frequency of the spring to the path, which a delay of 10 ms still allows
_FINAL = 0.08  # Within this time of its end a cubic's gain is too high, and a spring takes over.
_MOST_ACCELERATION = 25.0
_TETHER = 0.2  # The path stays this near a foot that is held back.
# Until this progress there is only a goal, and no path to track, and the cost weight forward starts
# at the first value. A stiff swing saturates a heavy leg's hip, and throws the trunk about.
_LOOSE, _LOOSE_WEIGHT, _SWING_WEIGHT = 0.4, 0.6, 1.5
_CLEARANCE = 0.05  # from ground that is on the map

# What the force on it means.
_TOUCH = 0.12  # A vertical force above this is a touchdown: three times the force's usual error.
_STRIKE, _FACE = (
    0.13,
    1.25,
)  # A horizontal force above this, and this times the vertical, is a face.
# Both are raised to this many times the force's mean error in the air, if that is more. It is
# taken to be large until the rotors have been learnt, and is averaged over the last time.
_SIGNIFICANT, FIRST_NOISE, _NOISE_TIME = 3.0, 0.08, 1.5
_SETTLING = 0.1  # the time after a touchdown or a lift in which the force means nothing
_SLIDING = 0.15  # A loaded foot slides if it moves this fast, plus this share of the body's speed.
_UNLOADED, _LOST_TIME = (
    0.03,
    0.05,
)  # A foot that bears less and sinks, for so long, has lost its hold.
_FOLDED = 0.05  # A leg within this of its shortest feels itself, and not the ground.
_DEEP = 0.08  # A search that goes this far down has found a drop.

# After striking a face, a foot backs off by the first length, and steps as high as the second.
_BACK_OFF, _HIGH_STEP = 0.06, 0.46
_HOLD, _PAUSE = 0.3, 0.1  # the progress for which it only rises: after a strike, and on any stair
_LAST_RETRY, _RETRY_TIME = 0.65, 0.9  # Until this progress it swings again, taking this long.
_ABOVE = 0.05  # On stairs it aims this far above the plane, and comes down from there.
_FASTEST_REFLEX = 0.7  # At a higher speed a horizontal force is the other leg's, or a scuff.


class Foot:
    """One foot. The fields up to `hip` are fixed, those up to `phase` sensed, and the rest kept.

    Attributes:
        home: Its usual place from the centre of mass, forward + i left.
        hip_offset: Its hip's, from the base's origin, and `hip_rise` that hip's z.
        radius: Of a ball, or 0.
        half_size: Of a sole, forward + i left, and `middle` that sole's middle from the foot.
        shortest: The least distance from hip to foot, and `longest` the greatest.
        lift: The height of a swing on level ground.
        can_stumble: Whether there are enough other feet to stand on while it tries again.
        hip: The hip's place, and `hip_height` its z less the foot's radius.
        place: The sole's, and likewise `height`, `velocity` and `climb`.
        force: The ground's on it, and `load` the vertical part.
        phase: STANCE, SWING or SEARCH.
        step: The number of the step in which it stands, or is to land.
        age: The time in this phase.
        leaving: Whether it is about to lift.
        footprint: Where it last stood, at `print_height`; `earlier` is the print before that.
        goal: Where it is to land, at `goal_height`.
        path: The reference, with `path_height`, `path_velocity` and `path_climb`.
        progress: Of the swing.
        hold: The progress until which it stays at `face`.
        face: A place just short of what it struck, and `away` the direction back from there.
        strikes: How often it has struck something in this swing.
        blocked: Whether it lands short of a face, and has to clear that in its next swing.
        overtime: How long a swing that began again still takes.
        unloaded: How long it has been sinking without load.
        noise: The mean size of the force that it seems to feel in the air.
    """

    home: complex
    hip_offset: complex
    hip_rise: float
    radius: float
    half_size: complex
    middle: complex
    shortest: float
    longest: float
    lift: float
    can_stumble: bool
    hip: complex
    hip_height: float
    place: complex
    height: float
    velocity: complex
    climb: float
    force: complex
    load: float
    phase: int
    step: int
    age: float
    leaving: bool
    footprint: complex
    print_height: float
    earlier: complex
    earlier_height: float
    goal: complex
    goal_height: float
    path: complex
    path_height: float
    path_velocity: complex
    path_climb: float
    progress: float
    hold: float
    face: complex
    away: complex
    strikes: int
    blocked: bool
    overtime: float
    unloaded: float
    noise: float


def plant(foot: Foot, step: int) -> None:
    """Take a foot to be standing, in the step with this number."""
    foot.phase, foot.step, foot.age = STANCE, step, math.inf
    foot.blocked = foot.leaving = False
    foot.goal = foot.footprint = foot.earlier = foot.place
    foot.print_height = foot.earlier_height = foot.height


@compiled
def is_planted(foot: Foot) -> bool:
    """Return whether it has settled on the ground, and is not yet peeling off."""
    return foot.phase == STANCE and foot.age > _SETTLING and not foot.leaving


@compiled
def is_free(foot: Foot) -> bool:
    """Return whether it is in the part of its swing where it should touch nothing."""
    in_the_air = foot.age > 1.5 * _SETTLING and foot.progress < 0.7
    return foot.phase == SWING and in_the_air and foot.strikes == 0


@compiled
def stretch(foot: Foot) -> float:
    """Return its leg's length over the most that it may have."""
    return math.hypot(length(foot.hip - foot.place), foot.hip_height - foot.height) / foot.longest


@compiled
def _begin(foot: Foot, phase: int) -> None:
    foot.phase, foot.age, foot.progress = phase, 0.0, 0.0
    foot.path, foot.path_velocity = foot.place, foot.velocity
    foot.path_height, foot.path_climb = foot.height, foot.climb


@compiled
def lift(foot: Foot, footing: Footing, step: int, stride: complex) -> None:
    """Begin the swing that lands in the step with this number, `stride` on until it is aimed."""
    foot.step, foot.strikes, foot.overtime, foot.hold = step, 0, 0.0, 0.0
    if foot.blocked:
        foot.hold = _HOLD
    elif footing.rising > 0.0:
        foot.hold, foot.face = _PAUSE, foot.place
    foot.blocked, foot.goal, foot.goal_height = False, foot.place + stride, foot.height
    _begin(foot, SWING)


@compiled
def aim(foot: Foot, footing: Footing, ground: Array, place: complex) -> None:
    """Take a new foothold. A foot that is blocked stays short of what blocks it."""
    if foot.blocked:
        place += foot.away * max(inner(foot.face - place, foot.away), 0.0)
    foot.goal, foot.goal_height = place, ground_height(footing, ground, place)


@compiled
def _feel_stance(foot: Foot, footing: Footing, steering: Steering, due: bool, step: float) -> None:
    sliding = length(foot.velocity) > _SLIDING * (1.0 + length(steering.measured))
    if sliding and foot.load > _TOUCH and inner(foot.force, foot.velocity) < 0.0:
        note_slide(footing, length(foot.force) / foot.load, step)
    sinking = foot.load < _UNLOADED + foot.noise and foot.climb < -_SLIDING
    foot.unloaded = foot.unloaded + step if sinking else 0.0
    if foot.unloaded > _LOST_TIME:
        progress = foot.progress
        if due:
            foot.goal, foot.goal_height = foot.place, foot.height
        _begin(foot, SEARCH if due else SWING)  # An early touchdown was only a brush.
        foot.progress = progress


@compiled
def _feel_face(foot: Foot, footing: Footing, steering: Steering, ground: Array) -> None:
    """Back off from a face in the way. Then swing again and higher or, if late, land there."""
    way, push = steering.wanted * steering.facing, length(foot.force)
    struck = (
        push > max(_STRIKE, _SIGNIFICANT * foot.noise, _FACE * foot.load)
        and inner(foot.force, way) < -push * length(way) / 2
    )
    under_way = foot.age > 1.5 * _SETTLING and foot.progress >= foot.hold and not foot.blocked
    # Downhill it is the shin that has met an edge, and a higher step would only make it fall.
    climbing = length(steering.measured) < _FASTEST_REFLEX and incline(footing, way) > -0.15
    if not (struck and under_way and climbing):
        return
    footing.rough, footing.rising, footing.falling = 1.0, 1.0, 0.0
    foot.away = foot.force * (1.0 / push)
    foot.face = foot.place + _BACK_OFF * foot.away
    if foot.phase == SWING and foot.strikes == 0 and foot.progress < _LAST_RETRY:
        foot.overtime, foot.hold = _RETRY_TIME, _HOLD
        _begin(foot, SWING)
    else:
        foot.path, foot.path_velocity, foot.blocked = foot.place, foot.velocity, True
        aim(foot, footing, ground, foot.face)
    foot.strikes += 1


@compiled
def feel(
    foot: Foot, footing: Footing, steering: Steering, ground: Array, due: bool, step: float
) -> None:
    """Act on what it touches, in a tick of length `step`. It is `due` if its step has begun."""
    foot.age += step
    if foot.phase == STANCE:
        if is_planted(foot):
            _feel_stance(foot, footing, steering, due, step)
        return
    searching = foot.phase == SEARCH
    if is_free(foot):
        felt = min(math.hypot(length(foot.force), foot.load), _SIGNIFICANT * FIRST_NOISE)
        foot.noise += step / _NOISE_TIME * (felt - foot.noise)
    least = max(_TOUCH, _SIGNIFICANT * foot.noise) * (0.7 if searching else 1.0)
    borne = foot.load > max(least, length(foot.force) / _FACE)
    folded = stretch(foot) * foot.longest < foot.shortest + _FOLDED
    if borne and not folded and (searching or foot.progress > _RISE + 0.1):
        error = foot.height - ground_height(footing, ground, foot.place)
        note_landing(footing, error, steering.alarm > 0.0)
        foot.earlier, foot.earlier_height = foot.footprint, foot.print_height
        foot.phase, foot.age, foot.unloaded = STANCE, 0.0, 0.0
        return
    if foot.can_stumble and not folded:
        _feel_face(foot, footing, steering, ground)
    if foot.phase == SWING and due and foot.overtime <= step:
        foot.phase = SEARCH
    pushed = steering.alarm > 0.3 and footing.rough == 0.0  # A tumbling body explains it too.
    if searching and foot.goal_height - foot.height > _DEEP and not pushed:
        note_drop(footing, steering.wanted * steering.facing)


@compiled
def _cubic(offset: complex, rate: complex, end_rate: float, time: float) -> complex:
    """Return the acceleration of the cubic that covers `offset` in `time`, to `end_rate`."""
    if time > _FINAL:
        return (6.0 / time * offset - 4.0 * rate - 2.0 * end_rate) * (1.0 / time)
    if end_rate != 0.0:
        return 2.0 * _TRACKING * (end_rate - rate)
    return _TRACKING * (0.4 * _TRACKING * offset - 1.4 * rate)


@compiled
def _clear_map(foot: Foot, footing: Footing, ground: Array) -> tuple[complex, float]:
    """Return how far toward its goal the path may go as high as it is, and the height to clear."""
    x, goal, error = foot.path.real, foot.goal.real, footing.map_error
    reach = foot.radius + foot.half_size.real + abs(foot.middle.real) + _CLEARANCE / 2.0
    ahead = math.copysign(reach, goal - x)
    top = highest_between(ground, x - ahead / 2.0, goal) + error
    share = 1.0
    while share > 0.0:  # The level of the start is no obstacle, or a swing could never begin.
        crest = highest_between(ground, x, x + share * (goal - x) + ahead * (share < 1.0)) + error
        if crest < max(foot.path_height, foot.print_height + _CLEARANCE) or foot.progress > _RISE:
            break
        share -= 0.125
    return foot.path + share * (foot.goal - foot.path), top


@compiled
def _steer_path(
    foot: Foot, footing: Footing, steering: Steering, ground: Array, left: float, step: float
) -> tuple[complex, float]:
    """Return the path's horizontal and vertical acceleration, with the time `left` to landing."""
    span, goal, crest = left / (1.0 - foot.progress), foot.goal, foot.goal_height
    uphill = incline(footing, steering.wanted * steering.facing)
    wary = in_force(footing.rising) * clip(1.0 + 8.0 * uphill, 0.0, 1.0) * (len(ground) == 0)
    if len(ground):
        goal, crest = _clear_map(foot, footing, ground)
    if foot.progress < foot.hold:
        along = _cubic(foot.face - foot.path, foot.path_velocity, 0.0, 0.0)
    else:
        along = _cubic(goal - foot.path, foot.path_velocity, 0.0, left)
    if foot.progress < _RISE:
        leisure = min(
            span * span, 1.0
        )  # A lift's effort goes with its height over the time squared.
        top = max(foot.print_height, crest) + foot.lift * max(leisure, 0.6)
        top = max(top, foot.print_height + wary * _HIGH_STEP * leisure)
        rise, end_rate = min(top, foot.hip_height - foot.shortest) - foot.path_height, 0.0
        time = (_RISE - foot.progress) * span
    elif (
        crest > foot.goal_height + _CLEARANCE
    ):  # It is still over the edge that it steps down from.
        rise, end_rate, time = crest + _CLEARANCE - foot.path_height, 0.0, 0.0
    else:
        rise, time = foot.goal_height + _ABOVE * wary - foot.path_height, left
        end_rate = -_LANDING_SPEED - 4.0 * _ABOVE * wary
    foot.progress, foot.overtime = min(foot.progress + step / span, 0.999), foot.overtime - step
    return along, _cubic(complex(rise), complex(foot.path_climb), end_rate, time).real


@compiled
def _keep_in_reach(foot: Foot, hip_velocity: complex) -> None:
    """Keep the path where the knee can take the foot, and not far from the foot."""
    offset, depth = foot.path - foot.hip, foot.hip_height - foot.path_height
    room = foot.shortest**2 - inner(offset, offset)
    if room > 0.0 and depth < math.sqrt(room):
        foot.path_height = foot.hip_height - math.sqrt(room)
        foot.path_climb = min(foot.path_climb, 0.0)
    distance = math.hypot(length(offset), depth)
    if distance > foot.longest:
        offset, depth = offset * (1.0 / distance), depth / distance
        foot.path = foot.hip + foot.longest * offset
        foot.path_height = foot.hip_height - foot.longest * depth
        stretching = inner(foot.path_velocity - hip_velocity, offset) - foot.path_climb * depth
        foot.path_velocity -= max(stretching, 0.0) * offset
        foot.path_climb += max(stretching, 0.0) * depth
    foot.path = foot.place + capped(foot.path - foot.place, _TETHER)
    foot.path_height = clip(foot.path_height, foot.height - _TETHER, foot.height + _TETHER)


@compiled
def swing(
    foot: Foot, footing: Footing, steering: Steering, ground: Array, left: float, step: float,
    row: Array,
) -> None:  # fmt: skip
    """Fill its `row` of `FootMotion.swings`, and move the path on by `step`."""
    weight = _SWING_WEIGHT
    if foot.phase == SEARCH:
        along = _cubic(foot.goal - foot.path, foot.path_velocity, 0.0, 0.0)
        up = 1.5 * _TRACKING * (-_SEARCH_SPEED - foot.path_climb)
    else:
        if foot.progress < _LOOSE:
            foot.path, foot.path_velocity = foot.place, foot.velocity
        weight = _LOOSE_WEIGHT + (_SWING_WEIGHT - _LOOSE_WEIGHT) * foot.progress**3
        along, up = _steer_path(
            foot, footing, steering, ground, max(left, foot.overtime, step), step
        )
    along, up = capped(along, _MOST_ACCELERATION), clip(up, -_MOST_ACCELERATION, _MOST_ACCELERATION)
    pull = _TRACKING * (foot.path - foot.place) + 2.0 * (foot.path_velocity - foot.velocity)
    rise = _TRACKING * (foot.path_height - foot.height) + 2.0 * (foot.path_climb - foot.climb)
    wanted = along + _TRACKING * pull
    row[0], row[1], row[2] = wanted.real, wanted.imag, up + _TRACKING * rise
    row[3], row[4], row[5] = weight, _SWING_WEIGHT, _SWING_WEIGHT
    foot.path += step * (foot.path_velocity + along * (step / 2.0))
    foot.path_height += step * (foot.path_climb + up * step / 2.0)
    foot.path_velocity += step * along
    foot.path_climb += step * up
    _keep_in_reach(foot, steering.measured * steering.facing)
