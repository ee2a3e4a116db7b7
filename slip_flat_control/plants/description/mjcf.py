"""The world as MJCF, which MuJoCo loads. Its links and joints are those of the SDF."""

from itertools import pairwise
from xml.etree.ElementTree import Element

from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description import names
from slip_flat_control.plants.description.hopper import (
    RAIL_LENGTH,
    Link,
    build_hopper,
    floor_friction,
)
from slip_flat_control.plants.description.markup import add, document

# The time constant of contacts and end stops, in stances. A rubber foot stops about this quickly.
_CONTACT_TIME = 0.03
# MuJoCo's friction lets a foot creep unless it is this much stiffer than the contact itself.
_FRICTION_STIFFNESS = 10.0


def world_mjcf(parameters: Parameters, step: float) -> str:
    """Return the text of the world, with a physics step of `step` seconds."""
    hopper, root = build_hopper(parameters), Element("mujoco", model=names.WORLD)
    add(root, "compiler", angle="radian", autolimits="true")
    add(
        root, "option", timestep=step, gravity=(0.0, 0.0, -hopper.gravity), cone="elliptic",
        impratio=_FRICTION_STIFFNESS,
    )  # fmt: skip
    # A constraint's time constant and damping ratio. MuJoCo needs at least two steps.
    softness = (max(_CONTACT_TIME * parameters.robot.bounce_time, 2 * step), 1.0)
    defaults = add(root, "default")
    add(defaults, "geom", friction=floor_friction(parameters), solref=softness)
    add(defaults, "joint", solreflimit=softness, solreffriction=(2 * step, 1.0))
    parent = add(root, "worldbody")
    _add_ground(parent, parameters)
    depth = hopper.hip_height
    for link in hopper.links:
        parent = add(parent, "body", name=link.name, pos=(0.0, 0.0, depth - link.depth))
        _add_link(parent, link)
        depth = link.depth
    return document(root)


def _add_ground(world: Element, parameters: Parameters) -> None:
    terrain, length = parameters.terrain, parameters.robot.leg_length
    heights = (0.0, *terrain.heights)
    bottom = min(heights) - length
    spans = pairwise((-RAIL_LENGTH, *terrain.edges, RAIL_LENGTH))
    for (begin, end), top in zip(spans, heights, strict=True):
        add(
            world, "geom", type="box", pos=((begin + end) / 2, 0.0, (top + bottom) / 2),
            size=((end - begin) / 2, length, (top - bottom) / 2), contype="0",
        )  # fmt: skip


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
