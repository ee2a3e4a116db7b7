"""Has the user move each joint, to find its name, sign, unit and zero."""

import math
from collections.abc import Mapping, Sequence

from slip_flat_control.drivers.survey.recording import Bench, Heard, Survey, medians, rounded
from slip_flat_control.drivers.wiring import Joint, Wiring

HOLDING_TIME = 0.3
"""How long a pose is listened to, once the user has confirmed it [s]."""

_ZERO_POSES = {
    "telescoping": "Lift the robot, with the leg straight down and the actuator in mid-travel",
    "two_link": "Lift the robot, with the leg straight and pointing straight down",
}
_MOVES = {
    "hip": "Swing the whole leg so that the foot goes backward, by about 45 degrees",
    "knee": "With the thigh straight down, swing the foot backward by about 45 degrees",
    "actuator": "With the leg straight down, pull the actuator out to its longest",
    "spring": "With the leg straight down, press on the foot to compress the spring",
}
_LEAST_TURN, _LEAST_SLIDE = 0.05, 0.005  # rad, and leg lengths; less is not a deliberate move
_MOST_TURN = 2.5  # rad; a hand that was asked for 45 degrees does not give more
_DEGREES = (15.0, 120.0)  # what such a move reads in degrees
_ZERO_TURN, _ZERO_SLIDE = 0.05, 0.015  # rad, and leg lengths; a hand sets no pose better
_LEADING = 0.3  # of the largest move; the other joints of a limp leg move a little too
_VELOCITY_MATCH = 1.5  # factor within which the velocities must add up to the move


def joints_of(survey: Survey) -> tuple[Joint, ...]:
    """Return the leg's joints, as the survey's parameters now have them."""
    return Wiring(survey.parameters).joints


def survey_by_hand(survey: Survey, bench: Bench) -> bool:
    """Go through the joints with the user. Return False if no one answers."""
    if bench.ask(_ZERO_POSES[survey.parameters.text("leg.kind")]) is None:
        return False
    zeros, joints, found = medians(bench.listen(HOLDING_TIME)["joint"]), joints_of(survey), {}
    names = [joint.name for joint in joints]
    free = set(names) if set(names) <= set(zeros) else set(zeros)
    for joint in joints:
        before = medians(bench.listen(HOLDING_TIME)["joint"])
        if (during := bench.ask(_MOVES[joint.role])) is None:
            return False
        after = medians(bench.listen(HOLDING_TIME)["joint"])
        moves = {name: after[name] - zeros[name] for name in free if name in after}
        if (moved := _identify(survey, joint, moves)) is not None:
            found[joint] = moved
            free.remove(moved.name)
            _judge_velocity(
                survey, moved, during["joint"], after[moved.name] - before.get(moved.name, math.nan)
            )
    _settle(survey, joints, [found.get(joint, joint) for joint in joints], zeros)
    return True


def _identify(survey: Survey, joint: Joint, moves: Mapping[str, float]) -> Joint | None:
    """Return `joint` with the name, sign and unit that the moves of the driver's joints show."""
    name = max(sorted(moves), key=lambda each: abs(moves[each]), default=joint.name)
    least = (_LEAST_TURN if joint.revolute else _LEAST_SLIDE) * joint.lever / joint.scale
    own = abs(moves.get(joint.name, 0.0))
    # Joints of different units cannot be compared, so a sliding one needs only to have moved.
    if own > least and (not joint.revolute or own > _LEADING * abs(moves[name])):
        name = joint.name
    move, scale = moves.get(name, 0.0), joint.scale
    if abs(move) < least:
        survey.problems.append(f"no joint's reading moved when the {joint.role} was moved")
        return None
    if joint.revolute and math.tau - _MOST_TURN < abs(move) * scale < math.tau:
        move -= math.copysign(math.tau / scale, move)  # The reading wrapped.
    if joint.revolute and _DEGREES[0] < abs(move) * scale < _DEGREES[1]:
        scale *= math.radians(1.0)
    elif not joint.revolute and abs(move) * scale > joint.lever:
        scale /= 1000.0
    elif joint.revolute and not _LEAST_TURN * 4 < abs(move) * scale < _MOST_TURN:
        survey.problems.append(
            f"the {joint.role} read a move of {abs(move) * scale:.3g} rad for about 0.8: set "
            "driver.joint_scales for its unit or its gear"
        )
    return joint._replace(name=name, sign=math.copysign(1.0, move), scale=scale)


def _judge_velocity(survey: Survey, joint: Joint, messages: Sequence[Heard], move: float) -> None:
    samples = [
        (m.stamp, m.velocities.get(joint.name, math.nan))
        for m in messages
        if joint.name in m.values
    ]
    pairs = zip(samples, samples[1:], strict=False)
    summed = sum(velocity * (stamp - before) for (before, _), (stamp, velocity) in pairs)
    if not (summed and math.isfinite(summed)):
        survey.notes.append(f"{joint.label} has no velocity, so its positions are differenced")
        return
    deliberate = _LEAST_TURN * joint.lever < abs(move) * joint.scale < _MOST_TURN
    if deliberate and not 1 / _VELOCITY_MATCH < summed / move < _VELOCITY_MATCH:
        survey.problems.append(
            f"the velocity of {joint.label} is {summed / move:.3g} times the rate of its "
            "position: the driver must give both in one unit and sign"
        )


def _settle(
    survey: Survey, old: Sequence[Joint], new: Sequence[Joint], zeros: Mapping[str, float]
) -> None:
    """Turn what was found into settings, for each list that differs from the parameters'."""
    if len({joint.name for joint in new}) < len(new):
        return  # A joint that did not move has kept the name of one that did.
    zeroed = []
    for joint in new:
        zero = zeros.get(joint.name, joint.offset)
        position = joint.scale * (zero - joint.offset)
        position = math.remainder(position, math.tau) if joint.revolute else position
        near = abs(position) < (_ZERO_TURN if joint.revolute else _ZERO_SLIDE) * joint.lever
        zeroed.append(joint if near else joint._replace(offset=zero))
    for part, problem in (
        ("name", "the joints have other names, or another order"),
        ("sign", "a joint counts the other way"),
        ("scale", "a joint is not in rad or m"),
        ("offset", "a joint does not read 0 in the zero pose"),
    ):
        values = [getattr(joint, part) for joint in zeroed]
        if values != [getattr(joint, part) for joint in old]:
            shown = values if part == "name" else [rounded(value) for value in values]
            survey.mend(problem, f"driver.joint_{part}s", shown)
