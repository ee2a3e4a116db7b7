"""The hopper as URDF, for `robot_state_publisher` and rviz. Its joints are the SDF's."""

from xml.etree.ElementTree import Element

from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description import names
from slip_flat_control.plants.description.hopper import Link, build_hopper
from slip_flat_control.plants.description.markup import add, colour, document, shape
from slip_flat_control.plants.description.resting import resting_hopper

_ANY_SPEED = 1000.0  # m/s or rad/s; URDF demands a velocity limit, and the hopper has none


def robot_urdf(parameters: Parameters, resting: bool = False) -> str:
    """Return the text of the URDF, whose root link is `world`. `resting` is as in `world_sdf`."""
    hopper = resting_hopper(parameters).hopper if resting else build_hopper(parameters)
    robot = Element("robot", name=names.MODEL)
    add(robot, "link", name="world")
    parent, depth = "world", hopper.hip_height
    for link in hopper.links:
        _add_link(robot, link)
        _add_joint(robot, link, parent, depth - link.depth)
        parent, depth = link.name, link.depth
    return document(robot)


def _add_link(robot: Element, link: Link) -> None:
    element, (kind, size) = add(robot, "link", name=link.name), shape(link)
    for role in ("inertial", "visual", "collision") if link.solid else ("inertial", "visual"):
        part = add(element, role)
        height = link.centre_of_mass if role == "inertial" else link.centre
        add(part, "origin", xyz=(0.0, 0.0, height))
        if role == "inertial":
            add(part, "mass", value=link.mass)
            add(part, "inertia", **link.inertia)
        else:
            add(part, f"geometry/{kind}", **size)
        if role == "visual":
            add(add(part, "material", name=link.name), "color", rgba=colour(link))


def _add_joint(robot: Element, link: Link, parent: str, height: float) -> None:
    joint = link.joint
    element = add(robot, "joint", name=joint.name, type=joint.kind)
    add(element, "parent", link=parent)
    add(element, "child", link=link.name)
    add(element, "origin", xyz=(0.0, 0.0, height))
    if joint.kind != "fixed":
        add(element, "axis", xyz=joint.axis)
        stops = {"lower": joint.lower, "upper": joint.upper}
        add(element, "limit", **stops, effort=joint.effort, velocity=_ANY_SPEED)
        add(element, "dynamics", damping=joint.damping)
