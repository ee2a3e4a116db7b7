"""What there is to draw of a quadruped and its ground, for rviz and the browser alike."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from slip_flat_control.display import colours
from slip_flat_control.display.own_model import Part, visual_parts
from slip_flat_control.display.scene import Shape
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.terrain import Terrain
from slip_flat_control.parameters.urdf import tree as urdf
from slip_flat_control.quadruped.robot.legs import poses_in
from slip_flat_control.quadruped.robot.model import Quadruped
from slip_flat_control.quadruped.rotations import quaternion_matrix

if TYPE_CHECKING:
    from slip_flat_control.quadruped.drivers.joint_controller import QuadrupedController
    from slip_flat_control.quadruped.simulation.trial import QuadrupedTrial

_GRID_CELLS = 6  # each way from the robot; a cell is about as wide as a leg is long


class Pose(NamedTuple):
    """The robot at one instant.

    Attributes:
        time: On the robot's clock [s].
        origin: Of the body's link, in the world [m].
        orientation: Of the body's link, as (x, y, z, w).
        angles: In the order of `Quadruped.joints` [rad].
        velocity: Of the centre of mass, in the body's axes [m/s].
        spin: The body's angular velocity, in its own axes [rad/s].
    """

    time: float
    origin: Array
    orientation: Array
    angles: Array
    velocity: Array
    spin: Array


def true_pose(trial: "QuadrupedTrial") -> Pose:
    """Return the simulated robot's pose."""
    state = trial.plant.state
    velocity = state.velocity @ quaternion_matrix(state.orientation)
    return Pose(state.time, state.origin, state.orientation, state.angles, velocity, state.spin)


def estimated_pose(controller: "QuadrupedController") -> Pose | None:
    """Return the controller's estimate, if any, with z above the ground last stood on."""
    readings, body = controller.readings, controller.body
    if readings is None or body is None:
        return None
    origin = body.origin - (0.0, 0.0, controller.ground)
    velocity = body.velocity @ quaternion_matrix(readings.orientation)
    return Pose(body.time, origin, readings.orientation, readings.angles, velocity, readings.spin)


def _part(link: str, kind: str, pose: Array, size: Array, colour: colours.Colour) -> Part:
    rgba = (*(share / 255 for share in colour), 1.0)
    return Part(link, urdf.Shape(kind, pose, tuple(size.tolist()), "", rgba), None)  # type: ignore[arg-type]


def _at(centre: Array) -> Array:
    pose = np.eye(4)
    pose[:3, 3] = centre
    return pose


def _rod(link: str, end: Array, width: float, colour: colours.Colour) -> Part:
    """Return a cylinder from the origin of `link` to `end`."""
    pose, length = _at(end / 2), float(np.linalg.norm(end))
    # The first column of Q is along `end`, and the other two are across it.
    axes = np.linalg.qr(end[:, None], mode="complete")[0][:, [1, 2, 0]]
    pose[:3, :3] = axes * (np.linalg.det(axes), 1.0, 1.0)
    return _part(link, "cylinder", pose, np.array([width, width, length]), colour)


def stick_figure(robot: Quadruped) -> list[Part]:
    """Return a box, rods and balls that stand in for the robot's own visuals."""
    hips, poses = np.array([leg.hip for leg in robot.legs]), poses_in(robot.tree, robot.body)
    size = np.ptp(hips, axis=0) * (1.1, 0.8, 0.0) + (0.0, 0.0, robot.length_range[1] / 4)
    parts = [_part(robot.body, "box", _at(hips.mean(axis=0)), size, colours.BLUE)]
    for leg in robot.legs:
        thigh, shin, radius = leg.joints[1].child, leg.joints[2].child, leg.foot_radius
        knee = (np.linalg.inv(poses[thigh]) @ poses[shin])[:3, 3]
        parts += [
            _part(thigh, "sphere", np.eye(4), np.full(3, 3.5 * radius), colours.INK),
            _rod(thigh, knee, 1.6 * radius, colours.GREY),
            _part(shin, "sphere", np.eye(4), np.full(3, 1.8 * radius), colours.INK),
            _rod(shin, leg.foot, radius, colours.GREY),
            _part(shin, "sphere", _at(leg.foot), np.full(3, 2 * radius), colours.ORANGE),
        ]
    return parts


def model_parts(robot: Quadruped) -> list[Part]:
    """Return the URDF's visuals or, unless they show the body and every shin, a stick figure."""
    parts = visual_parts(robot.tree, robot.tree.links_from(robot.body))
    return parts if covers(robot, parts) else stick_figure(robot)


def covers(robot: Quadruped, parts: list[Part]) -> bool:
    """Return whether `parts` have something for the body, and for each thigh and shin."""
    tree = robot.tree
    drawn = {tree.welded_top(part.link) for part in parts}
    return drawn >= {robot.body, *(joint.child for leg in robot.legs for joint in leg.joints[1:])}


def part_poses(robot: Quadruped, parts: list[Part], pose: Pose) -> list[Array]:
    """Return each part's 4×4 pose in the world."""
    names = (joint.name for joint in robot.joints)
    links = robot.tree.poses(dict(zip(names, pose.angles.tolist(), strict=True)))
    body = _at(pose.origin)
    body[:3, :3] = quaternion_matrix(pose.orientation)
    to_world = body @ np.linalg.inv(links[robot.body])
    return [to_world @ links[part.link] @ part.shape.pose for part in parts]


def ground_grid(robot: Quadruped, terrain: Terrain, centre: Array) -> Shape:
    """Return lines on the ground around `centre`. They are fixed in the world, to show motion."""
    cell = float(f"{robot.length_range[1]:.1g}")
    xs, ys = (
        cell * (round(at / cell) + np.arange(-_GRID_CELLS, _GRID_CELLS + 1)) for at in centre[:2]
    )
    heights = [terrain.height(x) if terrain.edges else 0.0 for x in xs]
    points = [(x, y, z) for x, z in zip(xs, heights, strict=True) for y in (ys[0], ys[-1])]
    for y in ys:
        for cell_number in range(len(xs) - 1):
            points += [(xs[end], y, heights[end]) for end in (cell_number, cell_number + 1)]
    return Shape("ground", "lines", np.array(points), cell / 80, colours.GREY)
