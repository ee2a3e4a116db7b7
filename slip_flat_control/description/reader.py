"""A URDF, xacro or MJCF file as a checked `RobotTree`."""

import os
from collections import Counter
from functools import lru_cache
from pathlib import Path

from slip_flat_control.description.document import parse_document, read_document
from slip_flat_control.description.macros import expand, is_xacro
from slip_flat_control.description.mjcf import read_mjcf_parts
from slip_flat_control.description.tree import Joint, Parts, RobotTree
from slip_flat_control.description.urdf import read_urdf_parts
from slip_flat_control.errors import InputError, MissingExtraError
from slip_flat_control.text_files import file_error, shown

MAX_LINKS = 500
MAX_SHAPES = 3000
MAX_DRIVEN_JOINTS = 100
MAX_NAME_LENGTH = 256


def _check_names(names: list[str], tag: str) -> None:
    if len(names) > MAX_LINKS:
        raise InputError(f"has {len(names)} {tag}s; the limit is {MAX_LINKS}")
    for name, count in Counter(names).items():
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


def _tree(path: Path, parts: Parts) -> RobotTree:
    _check_names([link.name for link in parts.links], "link")
    _check_names([joint.name for joint in parts.joints], "joint")
    if not parts.links:
        raise InputError("has no links")
    if sum(len(link.visuals + link.collisions) for link in parts.links) > MAX_SHAPES:
        raise InputError(f"has more than {MAX_SHAPES} shapes")
    if (count := sum(joint.is_driven for joint in parts.joints)) > MAX_DRIVEN_JOINTS:
        raise InputError(f"has {count} revolute joints; the limit is {MAX_DRIVEN_JOINTS}")
    links = {link.name: link for link in parts.links}
    numbered = [joint._replace(number=number) for number, joint in enumerate(parts.joints)]
    root, joints = _from_the_root(list(links), numbered)
    links = {name: links[name] for name in (root, *(joint.child for joint in joints))}
    if not any(link.mass for link in links.values()):
        raise InputError("has no inertias: give each moving link an <inertial> with its mass")
    return RobotTree(
        path, root, links, {joint.name: joint for joint in joints}, tuple(parts.doubts)
    )


@lru_cache(maxsize=32)
def _read_once(path: Path, arguments: tuple[str, ...], version: object) -> RobotTree:
    top = read_document(path)
    assumed: list[str] = []
    try:
        if is_xacro(top):
            text, assumed = expand(path, arguments)
            top = parse_document(text, Path("once expanded"))
        if top.tag not in ("robot", "mujoco"):
            raise InputError(
                f"is not a URDF or MJCF: it begins with {shown(top.tag)}, not 'robot' or 'mujoco'"
            )
        parts = read_urdf_parts(top) if top.tag == "robot" else read_mjcf_parts(top, path)
        return _tree(path, parts._replace(doubts=assumed + parts.doubts))
    except MissingExtraError:
        raise
    except InputError as error:
        raise file_error(path, None, error) from None


def read_urdf(path: str | Path, arguments: tuple[str, ...] = ()) -> RobotTree:
    """Return the robot in the file at `path`, or raise `InputError` naming the file and the fault.

    `arguments` are xacro's, as `NAME:=VALUE`. The file is read again only after it has changed.
    """
    try:
        status = os.stat(path)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise file_error(Path(path), None, f"cannot be read: {cause}") from None
    return _read_once(Path(path), arguments, (status.st_ino, status.st_mtime_ns, status.st_size))
