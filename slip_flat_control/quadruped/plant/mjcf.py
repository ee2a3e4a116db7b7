"""A quadruped and its ground as MJCF, which MuJoCo loads. No name from the URDF goes into it.

The bodies have the URDF's inertias. What touches the ground is simpler than its meshes: a ball for
each foot, a rod for each thigh and shin, and a box for the body. The legs pass through each other.
"""

from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np

from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description.markup import add, document
from slip_flat_control.quadruped.robot.model import BODY, Quadruped, pinocchio

TRUNK = "trunk"
"""The name of the body's box."""

_GROUND_SIZE = 1e4  # m each way
_CONTACT_TIME = 0.005  # s: the time constant of contacts and end stops, like a rubber foot's
_FRICTION_STIFFNESS = 10.0  # over the contact's own; with less, MuJoCo lets a foot creep
_ROD_RADIUS = 0.4  # foot radii
_TRUNK_DEPTH = 0.12  # leg reaches, above and below the hips


def foot_name(leg: int) -> str:
    """Return the name of a foot's ball."""
    return f"foot{leg}"


def _numbers(values: Array) -> tuple[float, ...]:
    return tuple(np.ravel(values).tolist())


def world_mjcf(robot: Quadruped, parameters: Parameters, step: float) -> str:
    """Return the text of the world, with a physics step of `step` seconds."""
    root = Element("mujoco", model="quadruped")
    add(
        root, "compiler", angle="radian", autolimits="true", balanceinertia="true",
        boundinertia=1e-9,
    )  # fmt: skip
    add(
        root, "option", timestep=step, gravity=(0.0, 0.0, -parameters.number("model.gravity")),
        cone="elliptic", impratio=_FRICTION_STIFFNESS,
    )  # fmt: skip
    softness, defaults = (max(_CONTACT_TIME, 2 * step), 1.0), add(root, "default")
    friction = parameters.get("plant.friction", parameters["limits.friction"])
    add(defaults, "geom", friction=str(friction), solref=softness, conaffinity="0")
    add(defaults, "joint", solreflimit=softness, solreffriction=(2 * step, 1.0))
    world = add(root, "worldbody")
    _add_ground(world, parameters)
    trunk = _add_trunk(world, robot, parameters.number("plant.mass_scale"))
    for leg in range(len(robot.legs)):
        _add_leg(trunk, robot, leg, parameters.number("plant.motor_scale"))
    return document(root)


def _add_ground(world: Element, parameters: Parameters) -> None:
    terrain = parameters.terrain
    heights = (0.0, *terrain.heights)
    bottom = min(heights)
    solid = {"contype": "0", "conaffinity": "1"}
    add(world, "geom", type="plane", pos=(0.0, 0.0, bottom), size=(0.0, 0.0, 1.0), **solid)
    edges = np.clip((-_GROUND_SIZE, *terrain.edges, _GROUND_SIZE), -_GROUND_SIZE, _GROUND_SIZE)
    for (begin, end), top in zip(pairwise(edges.tolist()), heights, strict=True):
        if top > bottom and end > begin:
            depth = top - bottom + 1.0
            add(
                world, "geom", type="box", pos=((begin + end) / 2, 0.0, top - depth / 2),
                size=((end - begin) / 2, _GROUND_SIZE, depth / 2), **solid,
            )  # fmt: skip


def _add_inertia(body: Element, robot: Quadruped, number: int, scale: float = 1.0) -> None:
    link = robot.model.inertias[number]
    moments, axes = np.linalg.eigh(link.inertia)
    add(
        body, "inertial", pos=_numbers(link.lever), mass=scale * link.mass,
        diaginertia=_numbers(scale * np.maximum(moments, 0.0)), xyaxes=_numbers(axes.T[:2]),
    )  # fmt: skip


def _add_trunk(world: Element, robot: Quadruped, mass_scale: float) -> Element:
    trunk = add(world, "body")
    add(trunk, "freejoint")
    # All of a payload rides on the body, and is spread as the body's own mass is.
    payload = (mass_scale - 1.0) * robot.mass
    _add_inertia(trunk, robot, BODY, max(1.0 + payload / robot.model.inertias[BODY].mass, 0.05))
    hips = np.array([leg.hip for leg in robot.legs])
    half = np.ptp(hips, axis=0) / 2 * (1.0, 0.7, 0.0) + (0, 0, _TRUNK_DEPTH * robot.length_range[1])
    add(trunk, "geom", name=TRUNK, type="box", pos=_numbers(hips.mean(axis=0)), size=_numbers(half))
    return trunk


def _add_leg(parent: Element, robot: Quadruped, leg: int, motor_scale: float) -> None:
    motors, radius = robot.motors, robot.legs[leg].foot_radius
    bodies = []
    for index in range(3 * leg, 3 * leg + 3):
        joint, placement = robot.joints[index], robot.model.jointPlacements[BODY + 1 + index]
        x, y, z, w = pinocchio().Quaternion(placement.rotation).coeffs().tolist()
        parent = add(parent, "body", pos=_numbers(placement.translation), quat=(w, x, y, z))
        _add_inertia(parent, robot, BODY + 1 + index)
        add(
            parent, "joint", axis=_numbers(joint.axis),
            damping=motor_scale * motors.dampings[index],
            armature=motor_scale * motors.inertias[index],
            frictionloss=motor_scale * motors.frictions[index],
            **({"range": joint.travel} if joint.travel else {}),
        )  # fmt: skip
        bodies.append(parent)
    knee, foot = placement.translation, robot.legs[leg].foot
    for body, end in ((bodies[1], knee), (bodies[2], foot)):
        add(body, "geom", type="capsule", fromto=(0, 0, 0, *end), size=_ROD_RADIUS * radius)
    add(parent, "geom", name=foot_name(leg), type="sphere", pos=_numbers(foot), size=radius)
