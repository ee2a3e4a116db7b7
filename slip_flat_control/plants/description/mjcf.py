"""The worlds as MJCF, which MuJoCo loads. A hopper's links and joints are those of the SDF."""

from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element

import numpy as np

from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description import names
from slip_flat_control.plants.description.ground import Block, ground_blocks
from slip_flat_control.plants.description.hopper import (
    RAIL_LENGTH,
    Link,
    build_hopper,
    floor_friction,
)
from slip_flat_control.plants.description.markup import add, describe, document

if TYPE_CHECKING:
    from slip_flat_control.plants.description.free_body import Solid, TrueRobot

# The time constant of contacts and end stops, which is about a rubber foot's: for a hopper in
# stances, and for a free body in seconds.
_CONTACT_STANCES, _CONTACT_TIME = 0.03, 0.005
# MuJoCo's friction lets a foot creep unless it is this much stiffer than the contact itself.
_FRICTION_STIFFNESS = 10.0
_GROUND_REACH = 1e4  # m each way from a free body's start

# Two shapes touch if a bit of one's `contype` is in the other's `conaffinity`. This bit stands for
# the ground, and each of those above it for a leg.
_GROUND_BIT, _LEG_BITS = 1, 30


def world_mjcf(parameters: Parameters, step: float) -> str:
    """Return the text of a hopper's world, with a physics step of `step` seconds."""
    hopper, length = build_hopper(parameters), parameters.robot.leg_length
    contact_time = _CONTACT_STANCES * parameters.robot.bounce_time
    root = _empty_world(parameters, step, hopper.gravity, contact_time)
    parent = add(root, "worldbody")
    for block in ground_blocks(parameters.terrain, RAIL_LENGTH, length):
        _add_block(parent, block, length)
    depth = hopper.hip_height
    for link in hopper.links:
        parent = add(parent, "body", name=link.name, pos=(0.0, 0.0, depth - link.depth))
        _add_link(parent, link)
        depth = link.depth
    return document(root)


def foot_name(leg: int) -> str:
    """Return the name of the body that is a free body's foot."""
    return f"foot{leg}"


def free_body_mjcf(robot: "TrueRobot", parameters: Parameters, step: float) -> str:
    """Return the text of a free body's world. Its joints are in the order of the robot's."""
    root = _empty_world(parameters, step, robot.model.gravity, _CONTACT_TIME)
    add(root, "compiler", balanceinertia="true", boundinertia=1e-9, boundmass=1e-6)
    world = add(root, "worldbody")
    # A plane is the cheapest shape to stand on, so it stands for the lowest level stretches.
    pieces = parameters.terrain.pieces(-_GROUND_REACH, _GROUND_REACH)
    floor = min(min(piece.begin_height, piece.end_height) for piece in pieces)
    add(world, "geom", type="plane", pos=(0, 0, floor), size=(0, 0, 1), contype="0")
    for block in ground_blocks(parameters.terrain, _GROUND_REACH, robot.model.leg_length):
        if block.pitch or block.z + block.height / 2 > floor + 1e-9:
            _add_block(world, block, _GROUND_REACH)
    elements: list[Element] = []
    for body in robot.bodies:
        element = add(elements[body.parent] if elements else world, "body", **_placed(body.pose))
        moments, axes = np.linalg.eigh(body.inertia)
        add(
            element, "inertial", pos=_numbers(body.centre), mass=body.mass,
            diaginertia=_numbers(np.maximum(moments, 0.0)), xyaxes=_numbers(axes.T[:2]),
        )  # fmt: skip
        if elements:
            _add_joint(element, robot, len(elements) - 1)
        else:
            add(element, "freejoint")
        for solid in body.solids:
            _add_solid(element, solid)
        elements.append(element)
    for leg, foot in enumerate(robot.feet):
        element = add(elements[foot.body], "body", name=foot_name(leg), **_placed(foot.pose))
        add(element, "inertial", pos=(0, 0, 0), mass=0.0, diaginertia=(0, 0, 0))
        _add_solid(element, foot.solid)
    angles, ground = robot.model.standing_angles, parameters.terrain.height(0.0)
    height = ground - robot.underside(np.eye(4), angles)[:, 2].min()
    describe(elements[0], pos=(0.0, 0.0, height))
    add(root, "keyframe/key", name="standing", qpos=(0, 0, height, 1, 0, 0, 0, *_numbers(angles)))
    return document(root)


def _empty_world(parameters: Parameters, step: float, gravity: float, contact: float) -> Element:
    """Return the document's root. `contact` is the time constant of contacts and end stops [s]."""
    root = Element("mujoco", model=names.WORLD)
    add(root, "compiler", angle="radian", autolimits="true")
    add(
        root, "option", timestep=step, gravity=(0.0, 0.0, -gravity), cone="elliptic",
        impratio=_FRICTION_STIFFNESS,
    )  # fmt: skip
    # A constraint's time constant and damping ratio. MuJoCo needs at least two steps.
    softness, defaults = (max(contact, 2 * step), 1.0), add(root, "default")
    add(defaults, "geom", friction=floor_friction(parameters), solref=softness)
    add(defaults, "joint", solreflimit=softness, solreffriction=(2 * step, 1.0))
    return root


def _numbers(values: Array) -> tuple[float, ...]:
    return tuple(np.ravel(values).tolist())


def _placed(pose: Array) -> dict[str, tuple[float, ...]]:
    return {"pos": _numbers(pose[:3, 3]), "xyaxes": _numbers(pose[:3, :2].T)}


def _add_block(world: Element, block: Block, half_width: float) -> None:
    add(
        world, "geom", type="box", pos=(block.x, 0.0, block.z), euler=(0.0, block.pitch, 0.0),
        size=(block.length / 2, half_width, block.height / 2), contype="0",
    )  # fmt: skip


def _add_joint(element: Element, robot: "TrueRobot", joint: int) -> None:
    body, motors = robot.bodies[joint + 1], robot.motors
    travel = (robot.model.lower[joint], robot.model.upper[joint])
    add(
        element, "joint", type="slide" if body.slides else "hinge", axis=_numbers(body.axis),
        damping=motors.dampings[joint], armature=motors.inertias[joint],
        frictionloss=motors.frictions[joint],
        **({"range": travel} if np.isfinite(travel).all() else {}),
    )  # fmt: skip


def _add_solid(element: Element, solid: "Solid") -> None:
    kind, points, radius, leg = solid
    own = 2 << (leg % _LEG_BITS) if leg >= 0 else 0
    others = (2 << _LEG_BITS) - 1 - _GROUND_BIT - own if own else 0
    geom = add(element, "geom", contype=str(_GROUND_BIT + own), conaffinity=str(others))
    if kind == "box":
        half = np.ptp(points, axis=0) / 2
        describe(geom, type="box", pos=_numbers(points.mean(axis=0)), size=_numbers(half))
    elif kind == "rod":
        describe(geom, type="capsule", fromto=_numbers(points), size=radius)
    else:
        describe(geom, type="sphere", pos=_numbers(points), size=radius)


def _add_link(body: Element, link: Link) -> None:
    joint, inertia = link.joint, link.inertia
    add(
        body, "inertial", pos=(0.0, 0.0, link.centre_of_mass), mass=link.mass,
        diaginertia=(inertia["ixx"], inertia["iyy"], inertia["izz"]),
    )  # fmt: skip
    if joint.kind != "fixed":
        add(
            body, "joint", name=joint.name, type="hinge" if joint.kind == "revolute" else "slide",
            axis=joint.axis, range=(joint.lower, joint.upper), damping=joint.damping,
            stiffness=joint.stiffness, armature=joint.inertia, frictionloss=joint.friction,
        )  # fmt: skip
    if link.solid:
        add(
            body, "geom", name=link.name, type="sphere", size=link.radius,
            pos=(0.0, 0.0, link.centre), conaffinity="0",
        )  # fmt: skip
