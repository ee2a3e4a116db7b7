"""One link or joint of a URDF, read by ROS's `urdf_parser_py` and then checked."""

from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element, tostring

import numpy as np

from slip_flat_control.description.tree import Joint, Link, Shape, rotation_about
from slip_flat_control.environment.extras import import_optional
from slip_flat_control.errors import InputError
from slip_flat_control.install_route import in_workspace, library_command
from slip_flat_control.text_files import shown

_LARGEST_NUMBER = 1e9  # No robot has a larger length, mass or inertia, and squares stay finite.
_JOINT_PARTS = ("origin", "axis", "parent", "child", "limit", "dynamics", "mimic")

Colours = Mapping[str, tuple[float, ...]]


def _parsed(class_name: str, element: Element) -> Any:
    """Return `element` as the library's class of that name. Raises `ValueError` for a fault."""
    found = import_optional("urdf_parser_py.urdf")
    if found.module is None:
        remedy = "rosdep installs it" if in_workspace() else library_command("urdfdom-py")
        raise ImportError(f"robot.urdf needs urdfdom_py, which {found.problem}: {remedy}")
    # The library would print a line for each tag of another tool, such as Gazebo or Bullet.
    found.module.xmlr.core.on_error = lambda message: None
    try:
        return getattr(found.module, class_name).from_xml_string(tostring(element))
    # It reports faults as plain `Exception`s, with the cause on the last line.
    except Exception as error:
        raise ValueError(str(error).splitlines()[-1][:120]) from None


def _numbers(values: Any, what: str) -> np.ndarray:
    array = np.array(values, dtype=float)
    if not np.all(np.abs(array) < _LARGEST_NUMBER):
        raise ValueError(f"its {what} is not a finite number of a sensible size")
    return array


def _pose(origin: Any) -> np.ndarray:
    pose = np.eye(4)
    if origin is not None:
        roll, pitch, yaw = map(rotation_about, np.eye(3), _numbers(origin.rpy, "origin"))
        pose[:3, :3] = yaw @ pitch @ roll
        pose[:3, 3] = _numbers(origin.xyz, "origin")
    return pose


def read_colour(material: Element) -> tuple[float, ...] | None:
    """Return the red, green, blue and alpha of a `material`, or None if it has no sound ones."""
    colour = material.find("color")
    try:
        rgba = None if colour is None else _numbers(_parsed("Color", colour).rgba, "colour")
    except ValueError:
        return None
    return None if rgba is None else tuple(np.clip(rgba, 0.0, 1.0).tolist())


def _shape(element: Element, colours: Colours) -> Shape:
    bare = Element("collision")
    bare.extend(part for part in element if part.tag in ("origin", "geometry"))
    parsed = _parsed("Collision", bare)
    geometry, kind = parsed.geometry, type(parsed.geometry).__name__.lower()
    if kind == "box":
        size = geometry.size
    elif kind == "mesh":
        size = geometry.scale or (1.0, 1.0, 1.0)
    else:
        width = 2.0 * geometry.radius
        size = (width, width, geometry.length if kind == "cylinder" else width)
    colour = None
    if (material := element.find("material")) is not None:
        colour = read_colour(material) or colours.get(material.get("name", ""))
    extent, filename = tuple(_numbers(size, "size").tolist()), getattr(geometry, "filename", "")
    return Shape(kind, _pose(parsed.origin), extent, filename, colour)  # type: ignore[arg-type]


def _shapes(link: Element, tag: str, colours: Colours) -> tuple[Shape, ...]:
    shapes = []
    for element in link.findall(tag):
        try:
            shapes.append(_shape(element, colours))
        except ValueError:
            continue  # A shape that URDF does not know, such as a capsule, is only not drawn.
    return tuple(shapes)


def read_link(element: Element, colours: Colours) -> Link:
    """Return a `link` element as a `Link`. `colours` are the file's named materials."""
    name = element.get("name", "")
    mass, frame, inertia = 0.0, np.eye(4), np.zeros((3, 3))
    try:
        if (inertial := element.find("inertial")) is not None and len(inertial):
            parsed = _parsed("Inertial", inertial)
            mass, frame = float(_numbers(parsed.mass, "mass")), _pose(parsed.origin)
            if parsed.inertia is not None:
                inertia = _numbers(parsed.inertia.to_matrix(), "inertia")
        if mass < 0.0 or min(np.diag(inertia)) < 0.0:
            raise ValueError("its mass or its inertia is negative")
    except ValueError as error:
        raise InputError(f"link {shown(name)}: {error}") from None
    turn = frame[:3, :3]
    visuals, collisions = (_shapes(element, tag, colours) for tag in ("visual", "collision"))
    return Link(name, mass, frame[:3, 3], turn @ inertia @ turn.T, visuals, collisions)


def _stated(part: Any, name: str) -> float:
    """Return the size of a limit or a friction, or 0 if it is not stated or not finite."""
    value = abs(getattr(part, name, None) or 0.0)
    return value if value < _LARGEST_NUMBER else 0.0


def read_joint(element: Element) -> Joint:
    """Return a `joint` element as a `Joint`."""
    bare = Element("joint", element.attrib)
    bare.extend(part for part in element if part.tag in _JOINT_PARTS)
    for limit in bare.findall("limit"):
        limit.attrib = {"effort": "0", "velocity": "0", **limit.attrib}
    try:
        parsed = _parsed("Joint", bare)
        origin, axis = _pose(parsed.origin), _numbers(parsed.axis or (1, 0, 0), "axis")
        kind = "revolute" if parsed.type == "continuous" else parsed.type
        if kind in ("revolute", "prismatic") and np.linalg.norm(axis) < 1e-9:
            raise ValueError("its axis is zero")
    except ValueError as error:
        raise InputError(f"joint {shown(element.get('name', ''))}: {error}") from None
    limit = parsed.limit
    is_bounded = parsed.type != "continuous" and limit is not None and limit.lower < limit.upper
    return Joint(
        parsed.name,
        kind,
        parsed.parent,
        parsed.child,
        origin,
        axis / (np.linalg.norm(axis) or 1.0),
        travel=(limit.lower, limit.upper) if is_bounded else None,
        effort=_stated(limit, "effort"),
        velocity=_stated(limit, "velocity"),
        friction=_stated(parsed.dynamics, "friction"),
        damping=_stated(parsed.dynamics, "damping"),
        mimics=parsed.mimic is not None,
    )
