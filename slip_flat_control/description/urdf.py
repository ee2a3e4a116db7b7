"""The links and joints of a URDF.

It takes all that ROS's urdfdom loads, which `urdf_parser_py` does not: URDF 1.1's quaternions,
empty elements, and shapes that it does not know.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element

import numpy as np

from slip_flat_control.description.tree import (
    Joint,
    Link,
    Parts,
    Shape,
    capsule,
    listed,
    pose_from,
    rotation_about,
)
from slip_flat_control.errors import InputError
from slip_flat_control.text_files import shown

_LARGEST_NUMBER = 1e9  # No robot has a larger length, mass or inertia, and squares stay finite.
_KINDS = ("revolute", "continuous", "prismatic", "fixed", "floating", "planar")
_MOMENTS = ("ixx", "ixy", "ixz", "ixy", "iyy", "iyz", "ixz", "iyz", "izz")

Colours = Mapping[str, tuple[float, ...]]
Faults = defaultdict[str, list[str]]  # For each fault, the names of the joints that have it.


def _numbers(element: Element | None, name: str, default: Sequence[float]) -> np.ndarray:
    """Return an attribute, which has as many numbers as its `default`, or raise `ValueError`."""
    words = [] if element is None else element.get(name, "").split()
    values = np.array([float(word) for word in words] or default, dtype=float)
    what = "" if element is None else element.tag
    if len(values) != len(default):
        raise ValueError(f"its {what}'s {name} needs {len(default)} numbers")
    if not np.all(np.abs(values) < _LARGEST_NUMBER):
        raise ValueError(f"its {what} is not a finite number of a sensible size")
    return values


def _pose(parent: Element) -> np.ndarray:
    origin = parent.find("origin")
    x, y, z, w = _numbers(origin, "quat_xyzw", (0, 0, 0, 1))
    pose = pose_from(_numbers(origin, "xyz", (0, 0, 0)), (w, x, y, z))
    if origin is not None and "quat_xyzw" not in origin.attrib:
        roll, pitch, yaw = map(rotation_about, np.eye(3), _numbers(origin, "rpy", (0, 0, 0)))
        pose[:3, :3] = yaw @ pitch @ roll
    return pose


def _colour(material: Element | None) -> tuple[float, ...] | None:
    """Return the red, green, blue and alpha of a `material`, or None if it has no valid ones."""
    colour = None if material is None else material.find("color[@rgba]")
    try:
        rgba = _numbers(colour, "rgba", (0, 0, 0, 1)).clip(0.0, 1.0)
    except ValueError:
        return None
    return None if colour is None else tuple(rgba.tolist())


def _shape(element: Element, geometry: Element, colours: Colours) -> list[Shape]:
    material, pose = element.find("material"), _pose(element)
    colour = _colour(material) or colours.get("" if material is None else material.get("name", ""))
    width, length = (float(_numbers(geometry, name, (0,))[0]) for name in ("radius", "length"))
    if geometry.tag == "mesh":
        scale = tuple(_numbers(geometry, "scale", (1, 1, 1)).tolist())
        return [Shape("mesh", pose, scale, geometry.get("filename", ""), colour)]
    shape = {
        "box": Shape("box", pose, tuple(_numbers(geometry, "size", (0, 0, 0)).tolist())),
        "sphere": Shape("sphere", pose, (2 * width,) * 3),
    }.get(geometry.tag, Shape("cylinder", pose, (2 * width, 2 * width, length)))
    shape = shape._replace(colour=colour)
    return [] if min(shape.size) <= 0 else capsule(shape) if geometry.tag == "capsule" else [shape]


def _shapes(link: Element, tag: str, colours: Colours) -> tuple[Shape, ...]:
    shapes: list[Shape] = []
    for element in link.findall(tag):
        try:
            if (geometry := element.find("geometry/*")) is not None:
                shapes += _shape(element, geometry, colours)
        except ValueError:
            continue  # As in ROS, a faulty shape is only left out.
    return tuple(shapes)


def _link(element: Element, colours: Colours) -> Link:
    mass, frame, inertia = 0.0, np.eye(4), np.zeros((3, 3))
    if (inertial := element.find("inertial")) is not None:
        mass, frame = float(_numbers(inertial.find("mass"), "value", (0,))[0]), _pose(inertial)
        moments = [_numbers(inertial.find("inertia"), name, (0,)) for name in _MOMENTS]
        inertia = frame[:3, :3] @ np.reshape(moments, (3, 3)) @ frame[:3, :3].T
    if mass < 0.0:
        raise ValueError("its mass is negative")
    visuals, collisions = (_shapes(element, tag, colours) for tag in ("visual", "collision"))
    return Link(element.get("name", ""), mass, frame[:3, 3], inertia, visuals, collisions)


def _size(joint: Element, tag: str, name: str, faults: Faults) -> float:
    """Return a limit or a friction, or 0 if it is not stated or cannot be true."""
    element = joint.find(tag)
    value = 0.0 if element is None else float(element.get(name, "").strip() or 0.0)
    if 0.0 <= value < _LARGEST_NUMBER:
        return value
    parameter = {"effort": "peak_effort", "velocity": "free_speed"}.get(name, name)
    fault = f"the {name} of {value:g} for {{}} cannot be true, so it counts as not given"
    faults[f"{fault}; motors.{parameter}s sets it"].append(joint.get("name", ""))
    return 0.0


def _travel(joint: Element, faults: Faults) -> tuple[float, float] | None:
    limit = joint.find("limit")
    if limit is None or joint.get("type") not in ("revolute", "prismatic"):
        return None
    low, high = (float(limit.get(name, "").strip() or 0.0) for name in ("lower", "upper"))
    if low > high or math.isnan(low) or math.isnan(high):
        fault = f"the range from {low:g} to {high:g} for {{}} cannot be true, so none applies"
        faults[f"{fault}; its <limit> sets it"].append(joint.get("name", ""))
    return (low, high) if low < high else None


def _joint(element: Element, faults: Faults) -> Joint:
    kind = element.get("type", "")
    if kind not in _KINDS:
        raise ValueError(f"its type is {shown(kind)}, and not one of {', '.join(_KINDS)}")
    ends = [element.find(f"{tag}[@link]") for tag in ("parent", "child")]
    parent, child = ("" if end is None else end.attrib["link"] for end in ends)
    joint = Joint(element.get("name", ""), kind, parent, child, _pose(element))
    if kind in ("fixed", "floating", "planar"):
        return joint
    axis = _numbers(element.find("axis"), "xyz", (1, 0, 0))
    if np.linalg.norm(axis) < 1e-9:
        raise ValueError("its axis is zero")
    return joint._replace(
        kind="revolute" if kind == "continuous" else kind,
        axis=axis / np.linalg.norm(axis),
        travel=_travel(element, faults),
        effort=_size(element, "limit", "effort", faults),
        velocity=_size(element, "limit", "velocity", faults),
        friction=_size(element, "dynamics", "friction", faults),
        damping=_size(element, "dynamics", "damping", faults),
        mimics=element.find("mimic") is not None,
    )


def read_urdf_parts(robot: Element) -> Parts:
    """Return what a `robot` element holds, or raise `InputError` naming the part at fault."""
    colours = {m.get("name", ""): rgba for m in robot.findall("material") if (rgba := _colour(m))}
    links, joints = [], []
    faults: Faults = defaultdict(list)
    for element in robot:
        try:
            if element.tag == "link":
                links.append(_link(element, colours))
            elif element.tag == "joint":
                joints.append(_joint(element, faults))
        except ValueError as error:
            name = shown(element.get("name", ""))
            raise InputError(f"{element.tag} {name}: {str(error)[:120]}") from None
    return Parts(links, joints, [fault.format(listed(names)) for fault, names in faults.items()])
