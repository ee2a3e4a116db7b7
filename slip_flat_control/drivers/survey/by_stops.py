"""Has the user move each joint of a free body between its end stops.

Which reading moves gives its name and order, the span between the stops its unit, the stop that it
ends on its sign, and their middle its zero.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from slip_flat_control.drivers.survey.by_hand import HOLDING_TIME
from slip_flat_control.drivers.survey.recording import Bench, Heard, Survey, medians, rounded
from slip_flat_control.drivers.wiring import Joint, Wiring
from slip_flat_control.model.compiled import Array
from slip_flat_control.robot.bodies import pinocchio
from slip_flat_control.robot.model import LeggedRobot

_LIFT = "Put the robot on a stand, or hang it up, so that its limbs can move freely"
_SIDES = (("behind", "the front"), ("its right", "its left"), ("below", "above"))
_QUARTER_TURN = math.pi / 2
_WIDEST_RANGE = 6.0  # rad; a description's wider range has no end stops
_LEAST_MOVE = 0.05  # of the range, in the driver's present unit; less is not a deliberate move
_LEADING = 0.3  # of the largest move; the other joints of a limp limb move a little too
_SAME_UNIT = 1.3  # factor by which real end stops, or a hand, may differ from the description
_SAME_ZERO = 0.08  # rad, likewise


def request_for(robot: LeggedRobot, slot: int) -> str:
    """Return how the user is to move a joint, so that it ends toward its upper limit."""
    pin, data = pinocchio(), robot.model.createData()
    pose = np.concatenate([[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0], robot.standing_angles])
    axis = pin.computeJointJacobians(robot.model, data, pose)[3:, 6 + slot]
    along = int(abs(axis).argmax())
    what = f"'{robot.joint_names[slot]}'"
    for leg in robot.legs:
        if slot in leg.joints:
            what += f" (joint {leg.joints.index(slot) + 1} of the {leg.name} leg, from the body)"
    way = f"anticlockwise as seen from {_SIDES[along][int(axis[along] > 0.0)]} of a standing robot"
    if robot.upper[slot] - robot.lower[slot] > _WIDEST_RANGE:
        return f"Turn only {what} by a quarter of a turn, {way}"
    return f"Turn only {what} to one end stop and then to the other, ending {way}"


def survey_by_stops(survey: Survey, bench: Bench, wiring: Wiring) -> bool:
    """Go through the joints with the user. Return False if no one answers."""
    robot = wiring.robot
    if robot is None or bench.ask(_LIFT) is None:
        return False
    heard, found = list(medians(bench.listen(HOLDING_TIME)["joint"])), []
    named = set(wiring.names) <= set(heard)
    free = list(wiring.names if named else heard)
    for slot, joint in enumerate(wiring.joints):
        before = bench.listen(HOLDING_TIME)["joint"]
        if (during := bench.ask(request_for(robot, slot))) is None:
            return False
        messages = [*before, *during["joint"], *bench.listen(HOLDING_TIME)["joint"]]
        tracks = {name: _track(messages, name, joint.scale) for name in free}
        stops = float(robot.lower[slot]), float(robot.upper[slot])
        if moved := _identify(survey, wiring, joint, tracks, stops):
            found.append(moved)
            free.remove(moved.name)
    if len(found) == len(wiring.joints):
        order = list(wiring.names) if named else heard
        _settle(survey, wiring, sorted(found, key=lambda joint: order.index(joint.name)))
    return True


def _track(messages: Sequence[Heard], name: str, scale: float) -> Array:
    """Return one joint's finite readings in turn, with any wrap by a whole turn taken out."""
    readings = np.array([m.values[name] for m in messages if name in m.values] or [0.0])
    readings = readings[np.isfinite(readings)] if np.isfinite(readings).any() else np.zeros(1)
    turn = math.tau / scale
    return np.unwrap(readings, period=turn) if np.ptp(readings) <= turn else readings


def _identify(
    survey: Survey,
    wiring: Wiring,
    joint: Joint,
    tracks: Mapping[str, Array],
    stops: tuple[float, float],
) -> Joint | None:
    """Return `joint` with the name, sign, unit and zero that the driver's readings show."""
    has_stops = stops[1] - stops[0] <= _WIDEST_RANGE
    travel = stops[1] - stops[0] if has_stops else _QUARTER_TURN
    spans = {name: float(np.ptp(track)) for name, track in tracks.items()}
    name = max(spans, key=spans.__getitem__, default=joint.name)
    if spans.get(joint.name, 0.0) > _LEADING * spans.get(name, 0.0):
        name = joint.name
    # A unit and a zero belong to the driver's reading, whichever joint that was taken for.
    old = next((each for each in wiring.joints if each.name == name), joint)
    if spans.get(name, 0.0) * old.scale < _LEAST_MOVE * travel:
        survey.problems.append(f"no joint's reading moved when '{joint.role}' was moved")
        return None
    track, measured = tracks[name], travel / spans[name]
    units = (old.scale, 1.0, math.radians(1.0))
    scale = next((u for u in units if 1 / _SAME_UNIT < measured / u < _SAME_UNIT), measured)
    middle = float(track.min() + track.max()) / 2
    sign, offset = math.copysign(1.0, track[-1] - middle), old.offset
    if has_stops:
        zero = middle - sign * sum(stops) / 2 / scale
        errors = {o: math.remainder(scale * (zero - o), math.tau) for o in (old.offset, 0.0)}
        offset = next((o for o, error in errors.items() if abs(error) < _SAME_ZERO), zero)
    else:
        survey.notes.append(f"'{joint.role}' has no end stops, so its zero is not confirmed")
    return joint._replace(name=name, sign=sign, scale=scale, offset=offset)


def _settle(survey: Survey, wiring: Wiring, found: Sequence[Joint]) -> None:
    """Turn the joints that were found, in the driver's order, into settings."""
    old = sorted(wiring.joints, key=lambda joint: joint.place)
    for field, setting, problem in (
        ("role", "names", "the driver has the joints in another order"),
        ("sign", "signs", "a joint counts the other way"),
        ("scale", "scales", "a joint is not in rad"),
        ("offset", "offsets", "a joint does not have the description's zero"),
    ):
        values = [getattr(joint, field) for joint in found]
        if values != [getattr(joint, field) for joint in old]:
            shown = values if field == "role" else [rounded(value) for value in values]
            survey.mend(problem, f"driver.joint_{setting}", shown)
    labels, roles = [joint.name for joint in found], [joint.role for joint in found]
    if labels != list(survey.parameters.texts("driver.joint_labels") or roles):
        survey.mend("the driver's names are not the description's", "driver.joint_labels", labels)
