"""Seeded URDFs of robots with 1, 2, 4 or 6 legs, whose names, axes, zeros and frames are random.

Each is laid out upright with straight legs, and then written down in random frames. Sizes, masses
and motors vary within what real robots have.
"""

import math
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from scipy.spatial.transform import Rotation

X, Y, Z = np.eye(3)


class MadeUp(NamedTuple):
    """A written robot, and the truth about it.

    Attributes:
        path: The URDF.
        legs: The joints' names, leg by leg from the front left, and from the top down.
        knees: Their names.
        length: From a hip to a ball's centre or a sole, with the leg straight [m].
        mass: [kg].
        corners: How many points of a foot can bear: 1, 2 or 4.
        up: In the root's frame.
    """

    path: Path
    legs: list
    knees: list
    length: float
    mass: float
    corners: int
    up: np.ndarray


def _words(values):
    return " ".join(repr(float(value)) for value in values)


def _pose(place, turn=None):
    pose = np.eye(4)
    pose[:3, 3], pose[:3, :3] = place, np.eye(3) if turn is None else turn.as_matrix()
    return pose


def _origin(parent, pose):
    angles = Rotation.from_matrix(pose[:3, :3]).as_euler("xyz", suppress_warnings=True)
    SubElement(parent, "origin", xyz=_words(pose[:3, 3]), rpy=_words(angles))


class _Writer:
    """Takes places in the upright robot, and writes them in each link's own random frame."""

    def __init__(self, rng, plain):
        self.rng, self.plain, self.parts, self.frames, self.mass = rng, plain, [], {}, 0.0

    def name(self):
        return "".join(self.rng.choice(list("abcdefghijklmnopqrstuvwxyz"), 8))

    def link(self, frame, mass, centre, size, ball=None, solid=True):
        """Add a box, with a `ball` (centre, radius) if one is given, and return its name."""
        link = Element("link", name=self.name())
        self.parts.append(link)
        self.frames[link.get("name")], self.mass = frame, self.mass + mass
        to_link, (x, y, z) = np.linalg.inv(frame), mass * np.square(size) / 12
        inertial = SubElement(link, "inertial")
        _origin(inertial, to_link @ _pose(centre))
        SubElement(inertial, "mass", value=_words([mass]))
        moments = {"ixx": y + z, "iyy": x + z, "izz": x + y, "ixy": 0, "ixz": 0, "iyz": 0}
        SubElement(inertial, "inertia", {key: _words([value]) for key, value in moments.items()})
        shapes = [(centre, "box", {"size": _words(size)})] * solid
        shapes += [(ball[0], "sphere", {"radius": _words([ball[1]])})] if ball else []
        for place, kind, attributes in shapes:
            collision = SubElement(link, "collision")
            _origin(collision, to_link @ _pose(place))
            SubElement(SubElement(collision, "geometry"), kind, attributes)
        return link.get("name")

    def joint(self, parent, place, axis, travel, motor, *body, **shapes):
        """Add a joint and the `body` that it turns, and return both names."""
        sign, zero, turn = 1.0, 0.0, None
        if not self.plain:
            sign, zero = self.rng.choice([-1.0, 1.0]), self.rng.uniform(-1.5, 1.5)
            turn = Rotation.from_quat(self.rng.normal(size=4))
        frame = _pose(place, turn)
        child, own_axis = self.link(frame, *body, **shapes), sign * frame[:3, :3].T @ axis
        joint = Element("joint", name=self.name(), type="revolute")
        self.parts.append(joint)
        SubElement(joint, "parent", link=parent)
        SubElement(joint, "child", link=child)
        # The layout's pose is at the position `zero`, so the origin is turned back by that much.
        back = _pose(np.zeros(3), Rotation.from_rotvec(-zero * own_axis))
        _origin(joint, np.linalg.inv(self.frames[parent]) @ frame @ back)
        SubElement(joint, "axis", xyz=_words(own_axis))
        limits = [*sorted(sign * end + zero for end in travel), *motor]
        keys = ("lower", "upper", "effort", "velocity")
        SubElement(joint, "limit", {k: _words([v]) for k, v in zip(keys, limits, strict=True)})
        return joint.get("name"), child


def _leg(writer, parent, top, length, mass, motor, hips, ankles, knee_forward):
    """Add a leg with the axes `hips` and `ankles`. Return its joints' names and its knee's."""
    names, small, bend = [], (0.12 * length,) * 3, -1.0 + 2.0 * knee_forward
    sole = 0.07 * length if ankles else 0.0
    link, rod = (length - sole) / 2, (0.07 * length, 0.07 * length, 0.4 * length)
    knee, ankle = top - link * Z, top - 2 * link * Z

    def add(place, axis, travel, share, *body, **shapes):
        nonlocal parent
        name, parent = writer.joint(
            parent, place, axis, travel, (share * motor[0], motor[1]), *body, **shapes
        )
        names.append(name)

    for axis in hips:
        travel = sorted((1.2 * bend, -2.2 * bend)) if axis is Y else (-0.7, 0.7)
        body = (0.45 * mass, top - 0.35 * link * Z, rod)
        body = body if axis is hips[-1] else (0.35 * mass / (len(hips) - 1), top, small)
        add(top, axis, travel, 0.8, *body, solid=False)
    ball = None if ankles else (ankle, 0.05 * length)
    travel = sorted((0.1 * bend, 2.7 * bend))
    add(knee, Y, travel, 1.0, 0.14 * mass, knee - 0.4 * link * Z, rod, ball=ball, solid=not ankles)
    for axis in ankles:
        box = np.array([0.3, 0.11, 0.03]) * length
        centre = ankle + np.array([0.04 * length, 0.0, box[2] / 2 - sole])
        is_foot = axis is ankles[-1]
        body = (0.06 * mass, centre, box) if is_foot else (0.01 * mass, ankle, small)
        add(ankle, axis, (-1.0, 1.0) if axis is Y else (-0.4, 0.4), 0.35, *body, solid=is_foot)
    return names, names[len(hips)]


def _arms(writer, trunk, length, mass, motor):
    rod, motor = (0.06 * length, 0.06 * length, 0.25 * length), (0.2 * motor[0], motor[1])
    for side in (1, -1):
        shoulder = np.array([0.0, 0.24 * side, 0.55]) * length
        elbow, parent = shoulder - 0.3 * length * Z, trunk
        for place, axis, drop in ((shoulder, Y, 0.0), (shoulder, X, 0.15), (elbow, Y, 0.15)):
            body = (0.015 * mass, place - drop * length * Z, rod)
            _, parent = writer.joint(parent, place, axis, (-1.5, 1.5), motor, *body, solid=False)


def made_up_robot(path, seed, legs, plain=False):
    """Write a robot with this many `legs` to `path`, and return the truth about it.

    A biped has point, line or flat feet, and maybe arms. With `plain` the same robot is written
    with upright frames, straight zeros and positive axes, which helps in finding a fault.
    """
    rng = np.random.default_rng([seed, legs])
    writer = _Writer(np.random.default_rng([seed, legs, 1]), plain)
    length = rng.uniform(0.25, 0.8)
    mass = rng.uniform(0.7, 1.3) * (170 if legs > 2 else 90) * length**3
    effort = rng.uniform(0.6, 0.9) * mass * 9.81 * length
    motor = effort, rng.uniform(5.0, 9.0) * math.sqrt(9.81 / length)
    hips, ankles = ((X, Y), (X, Y), (Y, X))[rng.integers(3)], ()
    if legs == 2:
        ankles = ((), (Y,), (Y, X), (Y, X))[rng.integers(4)]
        hips = ((Z, X, Y), (Y, X, Z))[rng.integers(2)] if ankles else hips
    half = rng.uniform(0.4, 0.5) * length * (legs // 2 - 1) ** 0.8 if legs > 2 else 0.0
    width = {1: 0.0, 2: rng.uniform(0.12, 0.16)}.get(legs, rng.uniform(0.25, 0.35)) * length
    size = (2 * half, width, 0.22 * length) if legs > 2 else np.array([0.3, 0.36, 0.5]) * length
    turn = Rotation.identity() if plain else Rotation.create_group("O")[int(rng.integers(24))]
    share, centre = {1: 0.75, 2: 0.55}.get(legs, 0.55), (0.0 if legs > 2 else 0.3) * length * Z
    trunk = writer.link(_pose(np.zeros(3), turn), share * mass, centre, size)
    rows = np.linspace(half, -half, max(legs // 2, 1))
    tops = [np.array([x, y, 0.0]) for x in rows for y in (width, -width)][:legs]
    built = [
        _leg(writer, trunk, top, length, (1 - share) * mass / legs, motor, hips, ankles, legs <= 2)
        for top in tops
    ]
    if ankles and seed % 2:
        _arms(writer, trunk, length, mass, motor)
    robot = Element("robot", name=writer.name())
    robot.extend(writer.parts[index] for index in writer.rng.permutation(len(writer.parts)))
    Path(path).write_bytes(tostring(robot))
    names, knees = map(list, zip(*built, strict=True))
    return MadeUp(path, names, knees, length, writer.mass, 2 ** len(ankles), turn.inv().apply(Z))


def compact_hopper(path):
    """Write one light leg of 0.5 m, under a wide trunk whose centre of mass is near the hip."""
    # The link, its mass, the height of its centre, and its radius of gyration.
    links = (("trunk", 7.0, 0.04, 0.19), ("yoke", 0.5, 0.0, 0.04), ("thigh", 0.9, -0.05, 0.07),
             ("shank", 0.2, -0.12, 0.08), ("toe", 0.02, 0.0, 0.01))  # fmt: skip
    # The joint before each later link: its drop, axis, range and effort.
    joints = ((0.0, "1 0 0", -0.9, 0.9, 30), (0.0, "0 1 0", -1.4, 2.4, 30),
              (0.25, "0 1 0", -2.6, -0.15, 60), (0.25, "", 0, 0, 0))  # fmt: skip
    robot = Element("robot", name="compact_hopper")
    for name, mass, height, radius in links:
        inertial = SubElement(SubElement(robot, "link", name=name), "inertial")
        SubElement(inertial, "origin", xyz=f"0 0 {height}")
        SubElement(inertial, "mass", value=str(mass))
        moments = dict.fromkeys(("ixx", "iyy", "izz"), str(mass * radius**2))
        SubElement(inertial, "inertia", moments, ixy="0", ixz="0", iyz="0")
    for parent, child, (drop, axis, *limits) in zip(links, links[1:], joints, strict=False):
        kind = "revolute" if axis else "fixed"
        joint = SubElement(robot, "joint", name=f"{child[0]}_joint", type=kind)
        SubElement(joint, "parent", link=parent[0])
        SubElement(joint, "child", link=child[0])
        SubElement(joint, "origin", xyz=f"0 0 {-drop}")
        if axis:
            SubElement(joint, "axis", xyz=axis)
            bounds = dict(zip(("lower", "upper", "effort"), map(str, limits), strict=True))
            SubElement(joint, "limit", bounds, velocity="22")
    Path(path).write_bytes(tostring(robot))
    return path
