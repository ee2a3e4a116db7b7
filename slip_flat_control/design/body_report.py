"""A free body's design as lines for people, with a picture of its stance, and as JSON."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from slip_flat_control.design.trials import Ability, BodyDesign, Limit
from slip_flat_control.model.compiled import Array
from slip_flat_control.robot.bodies import BASE
from slip_flat_control.robot.kinematics import Kinematics
from slip_flat_control.robot.model import Foot, LeggedRobot
from slip_flat_control.text_files import shown

VIEWS = (("from the right", 0), ("from the front", 1))
"""Each view's title, and the axis of the robot that points to the right in it."""

_ROWS, _MOST_COLUMNS = 14, 44  # of one view; a character is twice as tall as it is wide


class Skeleton:
    """A standing robot as points [m], with the ground at z = 0.

    Attributes:
        bones: The two ends of each, from a joint to the next or to a foot.
        joints: Where each is.
        feet: For each, the lowest point of its ball or the corners of its sole.
        centre: Of mass.
    """

    def __init__(self, robot: LeggedRobot) -> None:
        body, model = Kinematics(robot.model, robot.joints), robot.model
        body.move(robot.standing_angles)
        self.centre = np.array([0.0, 0.0, robot.standing_height])
        shift = self.centre - body.centre_of_mass()
        self.joints = np.array([body.pose(n).translation for n in range(len(robot.joints))]) + shift
        parents = np.array(model.parents[BASE + 1 :]) - BASE - 1
        ends = np.vstack([self.joints, self.joints[parents < 0].mean(axis=0)])
        self.bones = list(zip(ends[parents], self.joints, strict=True))
        self.feet = []
        for leg, sole in zip(robot.legs, robot.footprint + self.centre, strict=True):
            self.bones.append((self.joints[leg.joints[-1]], sole))
            self.feet.append(sole + leg.foot.corners)


def _view(skeleton: Skeleton, axis: int, row_height: float) -> list[str]:
    places = np.vstack([skeleton.joints, *skeleton.feet])[:, axis]
    columns = round(2 * np.ptp(places) / row_height) + 5
    rows = round(max(skeleton.joints[:, 2].max(), skeleton.centre[2]) / row_height) + 1
    grid = np.full((rows, columns), " ")
    grid[0] = "_"

    def draw(start: Array, end: Array, mark: str) -> None:
        points = np.linspace(start, end, 2 * _MOST_COLUMNS) / row_height
        across = np.rint(2 * (points[:, axis] - places.min() / row_height)).astype(int) + 2
        grid[np.rint(points[:, 2]).astype(int).clip(0, rows - 1), across.clip(0, columns - 1)] = (
            mark
        )

    for start, end in skeleton.bones:
        slope = np.arctan2(end[2] - start[2], end[axis] - start[axis])
        draw(start, end, "-/|\\"[round(slope / (np.pi / 4)) % 4])
    for joint in skeleton.joints:
        draw(joint, joint, "o")
    for corners in skeleton.feet:
        for start, end in pairwise([*corners, corners[0]]):
            draw(start, end, "#")
    draw(skeleton.centre, skeleton.centre, "+")
    return ["".join(row) for row in grid[::-1]]


def _picture(robot: LeggedRobot) -> Iterator[str]:
    skeleton = Skeleton(robot)
    width, height = np.ptp(skeleton.joints[:, :2], axis=0).max(), skeleton.joints[:, 2].max()
    row_height = max(max(height, robot.standing_height) / _ROWS, 2 * width / _MOST_COLUMNS)
    views = [[*_view(skeleton, axis, row_height), title] for title, axis in VIEWS]
    for side, front in zip(*views, strict=True):
        yield f"  {side:{max(map(len, views[0]))}}    {front}".rstrip()
    yield "  (o a joint, # a foot, + the centre of mass)"


def _foot(foot: Foot) -> str:
    length = np.ptp(foot.corners[:, 0])
    return {
        1: f"a ball of radius {foot.radius:.3f} m",
        2: f"a line of {length:.3f} m",
        4: f"a sole of {length:.3f} by {foot.width:.3f} m",
    }[len(foot.corners)]


def _ability_lines(ability: Ability, is_tried: bool) -> list[str]:
    if ability.fault or not is_tried:
        outcome = f"no: {ability.fault}" if ability.fault else f"up to {ability.allowed:.2f} m/s"
        return [f"  {ability.gait:6} {outcome}"]
    rows = (
        (ability.gait, "top speed", ability.speed, "{:.2f} m/s"),
        ("", "side push", ability.push, "{:.2f} m/s"),
        ("", "step up", ability.step, "{:.3f} m"),
    )
    return [
        f"  {gait:6} {what:9}  {unit.format(limit.value):9}  {limit.binding}".rstrip()
        for gait, what, limit, unit in rows
    ]


def ability_lines(design: BodyDesign) -> list[str]:
    """Return what each gait can do. A joint's name in them is quoted, on one line."""
    is_tried = design.on_target is not None
    lines = ["not tried on MuJoCo; the controller accepts:"]
    if is_tried:
        lines = ["on MuJoCo, on its own sensors, with the joint that binds:"]
    lines += [line for ability in design.abilities for line in _ability_lines(ability, is_tried)]
    if design.only_walks:
        lines.append("this robot walks, but cannot run")
    if design.chosen:
        lines.append(
            f"set gait.top_speed to {design.parameters['gait.top_speed']:g}, as --out does"
        )
    return lines


def report(design: BodyDesign) -> str:
    """Return what was found, what was assumed, and what the robot can do."""
    robot = design.robot
    in_legs = sum(len(leg.joints) for leg in robot.legs)
    lines = [
        f"robot: {robot.mass:.3g} kg, legs of {robot.leg_length:.3f} m, {in_legs} joints in the "
        f"legs and {len(robot.joints) - in_legs} elsewhere; the base is {shown(robot.base)}"
    ]
    for leg in robot.legs:
        names = ", ".join(shown(robot.joint_names[joint]) for joint in leg.joints)
        lines.append(f"  {leg.name} leg: {names}; its foot is {_foot(leg.foot)}")
    lines.append(f"standing, with the centre of mass {robot.standing_height:.3f} m up:")
    lines += _picture(robot)
    if robot.assumed:
        lines += ["assumed:", *(f"  {line}" for line in robot.assumed)]
    return "\n".join([*lines, *ability_lines(design)])


def as_json(design: BodyDesign) -> dict[str, object]:
    """Return the design as `--json` prints it."""
    robot = design.robot

    def plain(ability: Ability) -> dict[str, object]:
        fields = ability._asdict().items()
        return {name: v._asdict() if isinstance(v, Limit) else v for name, v in fields}

    return {
        "parameters": design.parameters.given,
        "chosen": list(design.chosen),
        "assumed": list(robot.assumed),
        "mass": robot.mass,
        "leg_length": robot.leg_length,
        "legs": {leg.name: [robot.joint_names[n] for n in leg.joints] for leg in robot.legs},
        "standing_angles": dict(
            zip(robot.joint_names, robot.standing_angles.tolist(), strict=True)
        ),
        "gaits": {ability.gait: plain(ability) for ability in design.abilities},
        "only_walks": design.only_walks,
        "on_target": design.on_target,
    }
