"""A URDF file as a checked `RobotTree`."""

import os
from collections import Counter
from functools import lru_cache
from pathlib import Path
from xml.etree.ElementTree import Element

from slip_flat_control.description.document import read_document
from slip_flat_control.description.elements import read_colour, read_joint, read_link
from slip_flat_control.description.tree import Joint, RobotTree
from slip_flat_control.errors import InputError
from slip_flat_control.text_files import file_error, shown

MAX_LINKS = 500
MAX_SHAPES = 3000
MAX_NAME_LENGTH = 256


def _check_names(elements: list[Element], tag: str) -> None:
    if len(elements) > MAX_LINKS:
        raise InputError(f"has {len(elements)} {tag}s; the limit is {MAX_LINKS}")
    for name, count in Counter(element.get("name", "") for element in elements).items():
        if not 0 < len(name) <= MAX_NAME_LENGTH:
            raise InputError(f"has a {tag} without a name of 1 to {MAX_NAME_LENGTH} characters")
        if count > 1:
            raise InputError(f"has {count} {tag}s named {shown(name)}")


def _from_the_root(links: list[str], joints: list[Joint]) -> tuple[str, list[Joint]]:
    """Return the root, and the joints with each after the one above it."""
    above: dict[str, Joint] = {}
    for joint in joints:
        for link in (joint.parent, joint.child):
            if link not in links:
                raise InputError(f"joint {shown(joint.name)} names no link: {shown(link)}")
        if (other := above.setdefault(joint.child, joint)) is not joint:
            raise InputError(
                f"has a loop: the joints {shown(other.name)} and {shown(joint.name)} both carry "
                f"the link {shown(joint.child)}, and a URDF must be a tree"
            )
    # A link that no joint mentions, such as a leftover `world`, is no part of the robot.
    parents = {joint.parent for joint in joints}
    roots = [link for link in links if link not in above and (link in parents or not joints)]
    if len(roots) > 1 and joints:
        raise InputError(
            f"has separate parts: no joint joins {shown(roots[0])} to {shown(roots[1])}"
        )
    ordered = [joint for joint in joints if joint.parent in roots]
    for reached in ordered:
        ordered += [joint for joint in joints if joint.parent == reached.child]
    if len(ordered) < len(joints):
        reached_names = {joint.name for joint in ordered}
        stray = next(joint.name for joint in joints if joint.name not in reached_names)
        raise InputError(f"has a loop at the joint {shown(stray)}, and a URDF must be a tree")
    return roots[0], ordered


def _tree(path: Path, robot: Element) -> RobotTree:
    link_elements, joint_elements = robot.findall("link"), robot.findall("joint")
    _check_names(link_elements, "link")
    _check_names(joint_elements, "joint")
    if not link_elements:
        raise InputError("has no links")
    materials = robot.findall("material")
    if len(materials + robot.findall("link/visual") + robot.findall("link/collision")) > MAX_SHAPES:
        raise InputError(f"has more than {MAX_SHAPES} shapes and materials")
    colours = {item.get("name", ""): rgba for item in materials if (rgba := read_colour(item))}
    links = {link.name: link for link in (read_link(item, colours) for item in link_elements)}
    joints = [read_joint(item)._replace(number=n) for n, item in enumerate(joint_elements)]
    root, joints = _from_the_root(list(links), joints)
    links = {name: links[name] for name in (root, *(joint.child for joint in joints))}
    if not any(link.mass for link in links.values()):
        raise InputError("has no inertias: give each moving link an <inertial> with its mass")
    return RobotTree(path, root, links, {joint.name: joint for joint in joints})


@lru_cache(maxsize=32)
def _read_once(path: Path, version: object) -> RobotTree:
    robot = read_document(path)
    try:
        return _tree(path, robot)
    except InputError as error:
        raise file_error(path, None, error) from None
    except ImportError as error:
        raise InputError(str(error)) from None


def read_urdf(path: str | Path) -> RobotTree:
    """Return the robot in the file at `path`, or raise `InputError` naming the file and the fault.

    The file is parsed again only after it has changed.
    """
    try:
        status = os.stat(path)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise file_error(Path(path), None, f"cannot be read: {cause}") from None
    # Every node reads the file for itself, which a pipe does not allow.
    if not os.path.isfile(path):
        raise file_error(Path(path), None, "cannot be read: a URDF must be a regular file")
    return _read_once(Path(path), (status.st_ino, status.st_mtime_ns, status.st_size))
