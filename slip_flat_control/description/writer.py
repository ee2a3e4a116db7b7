"""A `RobotTree` as plain URDF, for the tools that read no xacro or MJCF."""

import math
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from slip_flat_control.description.meshes import find_mesh
from slip_flat_control.description.tree import Joint, Link, RobotTree, Shape, pose_from


def _add(parent: Element, tag: str, **values: Any) -> Element:
    words = {
        name: " ".join(map(repr, np.ravel(v).astype(float).tolist())) for name, v in values.items()
    }
    return SubElement(parent, tag, words)


def _origin(parent: Element, pose: np.ndarray) -> None:
    # Roll is found last, from what yaw leaves, so that it is right at a pitch of 90° too.
    yaw = math.atan2(pose[1, 0], pose[0, 0])
    forward = math.cos(yaw) * pose[0] + math.sin(yaw) * pose[1]
    left = math.cos(yaw) * pose[1] - math.sin(yaw) * pose[0]
    angles = math.atan2(-left[2], left[1]), math.atan2(-pose[2, 0], forward[0]), yaw
    _add(parent, "origin", xyz=pose[:3, 3], rpy=angles)


def _shape(link: Element, tag: str, shape: Shape, path: Path) -> None:
    element = SubElement(link, tag)
    _origin(element, shape.pose)
    radius, geometry = shape.size[0] / 2, SubElement(element, "geometry")
    if shape.kind == "mesh":
        file = find_mesh(shape.filename, path)
        name = f"file://{file}" if file else shape.filename
        _add(geometry, "mesh", scale=shape.size).set("filename", name)
    elif shape.kind == "box":
        _add(geometry, "box", size=shape.size)
    else:
        length = {"length": shape.size[2]} if shape.kind == "cylinder" else {}
        _add(geometry, shape.kind, radius=radius, **length)
    if shape.colour and tag == "visual":
        _add(SubElement(element, "material", name=str(shape.colour)), "color", rgba=shape.colour)


def _link(robot: Element, link: Link, path: Path) -> None:
    element = SubElement(robot, "link", name=link.name)
    if link.mass:
        inertial, rows = SubElement(element, "inertial"), zip(*np.triu_indices(3), strict=True)
        _origin(inertial, pose_from(link.centre))
        _add(inertial, "mass", value=link.mass)
        _add(inertial, "inertia", **{f"i{'xyz'[i]}{'xyz'[j]}": link.inertia[i, j] for i, j in rows})
    for tag, shapes in (("visual", link.visuals), ("collision", link.collisions)):
        for shape in shapes:
            _shape(element, tag, shape, path)


def _joint(robot: Element, joint: Joint) -> None:
    kind = "continuous" if joint.kind == "revolute" and joint.travel is None else joint.kind
    element = SubElement(robot, "joint", name=joint.name, type=kind)
    SubElement(element, "parent", link=joint.parent)
    SubElement(element, "child", link=joint.child)
    _origin(element, joint.origin)
    if joint.kind in ("revolute", "prismatic"):
        low, high = np.clip(joint.travel or (0.0, 0.0), -1e9, 1e9)
        _add(element, "axis", xyz=joint.axis)
        _add(element, "limit", lower=low, upper=high, effort=joint.effort, velocity=joint.velocity)
        _add(element, "dynamics", friction=joint.friction, damping=joint.damping)


def urdf_text(tree: RobotTree, top: str | None = None) -> str:
    """Return the link `top`, or the root, and all below it. Meshes get `file://` paths."""
    robot, names = Element("robot", name=tree.path.stem), tree.links_from(top or tree.root)
    for name in names:
        _link(robot, tree.links[name], tree.path)
    for joint in sorted((tree.joint_above[name] for name in names[1:]), key=lambda j: j.number):
        _joint(robot, joint)
    return tostring(robot, "unicode")
